// A DXF file's groups, from its text or its binary form. GDAL reads only the first, and hides the header.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dunlin::dxf {

struct Group {
  int code = 0;
  std::string_view text;  ///< empty for a number
  double number = 0;
};

bool is_number(int code);

/// An entity, a table's entry or a section's start: a group with code 0, and those up to the next.
struct Record {
  std::string_view type;
  std::vector<Group> groups;

  [[nodiscard]] std::string_view text(int code, std::string_view otherwise = {}) const;
  [[nodiscard]] double number(int code, double otherwise = 0) const;
  [[nodiscard]] bool flag(int code, int bit) const;
};

class DxfReader {
 public:
  /// The bytes must outlive the records. Both throw InputError.
  explicit DxfReader(std::string_view bytes);
  /// False at the record EOF.
  bool next(Record& record);

 private:
  Group next_group();
  Group next_binary_group();
  std::string_view next_line();
  std::string_view take(std::size_t count);
  template <class Number>
  Number take();

  std::string_view rest_, type_;
  bool binary_ = false, short_codes_ = false;
  int line_ = 0;
};

}  // namespace dunlin::dxf
