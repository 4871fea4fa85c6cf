#include "io/ros2/topic_choice.hpp"

#include <gtest/gtest.h>

#include "dunlin/types.hpp"

namespace dunlin::ros2 {
namespace {

RemoteWriter writer_of(const std::string& topic, const MessageType& type, const Delivery& delivery = {}) {
  return {.topic = "rt" + topic, .type = type.dds_name(), .delivery = delivery};
}

TEST(TopicChoice, TakesTheCalibratedCameraAndElseTheRawest) {
  const std::vector writers{writer_of("/a/image_raw/compressed", kCompressedImageType),
                            writer_of("/b/image_rect_raw", kImageType),
                            writer_of("/c/image", kImageType),
                            writer_of("/d/image_raw", kImageType),
                            writer_of("/a/depth/image_raw", kImageType),
                            writer_of("/a/\033[2J_raw", kImageType)};
  TopicWish wish{.types = {kImageType, kCompressedImageType}, .shunned = {"depth"}};
  std::vector<std::string> topics;
  for (const TopicOffer& offer : offers_for(wish, writers)) topics.push_back(offer.topic);
  EXPECT_EQ(topics, (std::vector<std::string>{"/d/image_raw", "/c/image", "/b/image_rect_raw",
                                              "/a/image_raw/compressed"}));
  wish.preferred = "/a/image_raw";
  EXPECT_EQ(offers_for(wish, writers).at(0).topic, "/a/image_raw/compressed");
  wish.topic = "/a/depth/image_raw";
  EXPECT_EQ(offers_for(wish, writers).size(), 1U);
}

TEST(TopicChoice, AsksForNoMoreThanEveryPublisherGives) {
  std::vector writers{writer_of("/tf_static", kTransformsType, {true, true})};
  const TopicWish wish{.topic = "/tf_static", .types = {kTransformsType}, .streams = false};
  EXPECT_EQ(offers_for(wish, writers).at(0).delivery, (Delivery{true, true}));
  writers.push_back(writer_of("/tf_static", kTransformsType, {false, true}));
  EXPECT_EQ(offers_for(wish, writers).at(0).delivery, (Delivery{false, true}));
  writers.push_back(writer_of("/tf_static", kTransformsType, {true, false}));
  EXPECT_EQ(offers_for(wish, writers).at(0).delivery, (Delivery{false, false}));
}

TEST(Names, FollowRosRules) {
  EXPECT_EQ(absolute_name("imu/data", "/uav1", ""), "/uav1/imu/data");
  EXPECT_EQ(absolute_name("/imu", "/uav1", ""), "/imu");
  for (const char* bad : {"", "/", "/a/", "/a//b", "/1a", "a b", "~/a", "/a-b"})
    EXPECT_THROW(absolute_name(bad, "", ""), InputError) << bad;
  EXPECT_EQ(camera_info_topic("/left/image_raw/compressed"), "/left/camera_info");
  EXPECT_EQ(camera_info_topic("/image"), "/camera_info");
}

TEST(Names, TheDomainIsAWholeNumberWhosePortsExist) {
  EXPECT_EQ(parse_domain_id(nullptr), 0);
  EXPECT_EQ(parse_domain_id(""), 0);
  EXPECT_EQ(parse_domain_id("232"), 232);
  for (const char* bad : {"233", "-1", "7x", "1.5", "99999999999"})
    EXPECT_THROW(parse_domain_id(bad), InputError) << bad;
}

}  // namespace
}  // namespace dunlin::ros2
