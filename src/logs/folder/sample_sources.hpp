// The sensors whose table has one measurement to a row.
#pragma once

#include <filesystem>
#include <memory>

#include "logs/folder/source.hpp"

namespace dunlin {

std::unique_ptr<Source> open_imu(const std::filesystem::path& table, Warnings& warnings);
std::unique_ptr<Source> open_gnss(const std::filesystem::path& table, Warnings& warnings);
std::unique_ptr<Source> open_landmarks(const std::filesystem::path& table, Warnings& warnings);
std::unique_ptr<Source> open_baro(const std::filesystem::path& table, Warnings& warnings);
std::unique_ptr<Source> open_airspeed(const std::filesystem::path& table, Warnings& warnings);
std::unique_ptr<Source> open_velocity(const std::filesystem::path& table, Warnings& warnings);

}  // namespace dunlin
