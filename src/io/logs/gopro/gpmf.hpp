// GoPro's metadata format: nested items, each with a four-letter key, a type, a sample's size and a count.
// github.com/gopro/gpmf-parser describes it.
#pragma once

#include <string_view>
#include <vector>

namespace dunlin::gpmf {

/// Its views are of the bytes that it was read from.
struct Item {
  std::string_view key, bytes;
  char type = 0;  ///< 0 for a nest of items, and '?' for a structure that a TYPE item describes
  std::size_t sample_size = 0;
};

class Nest {
 public:
  /// It ends at the first item that is damaged.
  explicit Nest(std::string_view bytes);

  [[nodiscard]] bool damaged() const { return damaged_; }
  [[nodiscard]] std::vector<Nest> nests(std::string_view key) const;
  /// These are of the first item with that key, and empty if there is none.
  [[nodiscard]] std::string_view text(std::string_view key) const;
  [[nodiscard]] std::vector<double> numbers(std::string_view key) const;
  [[nodiscard]] double number(std::string_view key, double otherwise) const;
  /// A row for each sample of every item with that key, in the units that the nest's SCAL gives.
  [[nodiscard]] std::vector<std::vector<double>> samples(std::string_view key) const;

 private:
  [[nodiscard]] Item find(std::string_view key) const;

  std::vector<Item> items_;
  bool damaged_ = false;
};

}  // namespace dunlin::gpmf
