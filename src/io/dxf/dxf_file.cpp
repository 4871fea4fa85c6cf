#include "io/dxf/dxf_file.hpp"

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <fstream>
#include <map>
#include <utility>

#include "io/dxf/curves.hpp"
#include "io/dxf/names.hpp"
#include "io/logs/text/fields.hpp"
#include "io/logs/text/text_decoder.hpp"

namespace dunlin {
namespace dxf {
namespace {

constexpr std::size_t kMostBytes = 100 << 20, kMostEntities = 300'000;
constexpr int kDeepestBlock = 32;
constexpr double kFarthest = 1e12;

std::string upper(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return result;
}

std::optional<double> unit_of_code(double code) {
  constexpr std::pair<int, double> kUnits[] = {{1, 0.0254},  {2, 0.3048}, {4, 0.001},
                                               {5, 0.01},    {6, 1},      {7, 1000},
                                               {10, 0.9144}, {14, 0.1},   {21, 1200.0 / 3937}};
  for (const auto& [known, metres] : kUnits) {
    if (code == known) return metres;
  }
  return std::nullopt;
}

/// Words, dimensions, pictures and construction lines, which stand in no room.
bool is_annotation(std::string_view type) {
  constexpr std::string_view kParts[] = {"TEXT",      "ATT",   "DIMENSION", "LEADER", "POINT",
                                         "VIEWPORT",  "XLINE", "RAY",       "TABLE",  "WIPEOUT",
                                         "TOLERANCE", "OLE",   "LIGHT",     "SEQEND", "VERTEX"};
  return std::ranges::any_of(kParts, [&](std::string_view part) { return type.find(part) != type.npos; });
}

struct Placement {
  Eigen::Matrix2d linear = Eigen::Matrix2d::Identity();
  Vec2 offset = Vec2::Zero();

  Vec2 operator()(const Vec2& point) const { return linear * point + offset; }
};

struct Entity {
  std::string_view type;
  int layer = 0;
  std::string line_type;
  int curve = -1;
  double width = 0;
  Record insert;  ///< if it is one
};

struct DxfBlock {
  std::string_view name;
  Vec2 base = Vec2::Zero();
  std::vector<Entity> entities;
  bool is_external = false;
  int index = -1;  ///< in the drawing, once it has been used
};

struct Layer {
  std::string line_type;
  bool frozen = false, off = false;
};

class Loader {
 public:
  explicit Loader(std::string_view bytes) {
    DxfReader reader(bytes);
    std::string_view section;
    for (Record record; reader.next(record);) {
      if (record.type == "SECTION") section = record.text(2);
      if (record.type == "SECTION" || record.type == "ENDSEC") {
        if (section == "HEADER") read_header(record);
        block_ = section == "ENTITIES" ? &model_ : nullptr;
      } else if (section == "TABLES") {
        read_table_entry(record);
      } else if (section == "BLOCKS" || section == "ENTITIES") {
        read_entity(record);
      }
    }
  }

  floor_plan::Drawing expand() {
    curves_ = tracer_.trace();
    place(model_, {}, {}, 0);
    for (const auto& [what, count] : unread_)
      drawing_.warnings.push_back(
          fmt::format("{} ({} in all) cannot be read, so whatever it shows is missing.", what, count));
    return std::move(drawing_);
  }

 private:
  /// What an entity takes from the insertion of its block.
  struct Inherited {
    int layer = -1, block = -1;
    bool dashed = false, frozen = false;
  };

  void read_header(const Record& header) {
    for (std::size_t i = 1; i < header.groups.size(); ++i) {
      if (header.groups[i - 1].text == "$INSUNITS")
        drawing_.stated_unit = unit_of_code(header.groups[i].number);
      if (header.groups[i - 1].text == "$DWGCODEPAGE") code_page_ = header.groups[i].text;
    }
  }

  int layer_named(std::string_view name) {
    const auto [entry, fresh] = layer_indices_.emplace(upper(name), static_cast<int>(layers_.size()));
    if (fresh) {
      layers_.emplace_back();
      drawing_.layers.push_back(decode_name(name, code_page_));
    }
    return entry->second;
  }

  void read_table_entry(const Record& record) {
    if (record.type == "LAYER") {
      const int index = layer_named(record.text(2));
      layers_[index] = {upper(record.text(6)), record.flag(70, 1), record.number(62) < 0};
    }
    if (record.type == "LTYPE")
      is_dashed_[upper(record.text(2))] =
          std::ranges::any_of(record.groups, [](const Group& g) { return g.code == 49 && g.number < 0; });
  }

  void read_entity(const Record& record) {
    const auto widest = [&](Entity& entity) {
      for (const Group& g : record.groups) {
        if (g.code == 40 || g.code == 41 || g.code == 43) entity.width = std::max(entity.width, g.number);
      }
    };
    if (in_polyline_ && (record.type == "VERTEX" || record.type == "SEQEND")) {
      tracer_.extend(record);
      widest(block_->entities.back());
      in_polyline_ = record.type == "VERTEX";
      return;
    }
    if (std::exchange(in_polyline_, false)) tracer_.extend({"SEQEND", {}});
    if (record.type == "BLOCK") {
      const std::string name = upper(record.text(2));
      const bool is_model = name == "*MODEL_SPACE" || name == "$MODEL_SPACE";
      block_ = is_model                                               ? &model_
               : name.starts_with("*PAPER") || name.starts_with("*D") ? nullptr
                                                                      : &blocks_[name];
      if (block_ != nullptr && !is_model)
        *block_ = {record.text(2), {record.number(10), record.number(20)}, {}, record.flag(70, 4)};
      return;
    }
    if (record.type == "ENDBLK") block_ = nullptr;
    const bool on_paper = block_ == &model_ && record.number(67) == 1, invisible = record.number(60) == 1;
    if (block_ == nullptr || on_paper || invisible) return;
    const int layer = layer_named(record.text(8, "0"));
    if (is_annotation(record.type)) return;
    if (++entities_ > kMostEntities) refuse_for_size();
    Entity& entity = block_->entities.emplace_back(record.type, layer, upper(record.text(6, "BYLAYER")));
    if (record.type == "INSERT") entity.insert = record;
    if (CurveTracer::traces(record.type)) entity.curve = tracer_.add(record);
    if (record.type.ends_with("POLYLINE")) widest(entity);
    in_polyline_ = record.type == "POLYLINE";
  }

  [[noreturn]] static void refuse_for_size() {
    throw InputError(fmt::format(
        "with its blocks it has over {} entities or {} points, which is the limit. Save one floor alone.",
        kMostEntities, kMostPoints));
  }

  void place(const DxfBlock& block, const Placement& placement, const Inherited& outer, int depth) {
    if (depth > kDeepestBlock)
      throw InputError(fmt::format("the block '{}' is inside itself, or over {} deep, which is the limit.",
                                   decode_name(block.name, code_page_).text, kDeepestBlock));
    if (++placed_ > kMostEntities) refuse_for_size();
    for (const Entity& entity : block.entities) {
      if (++placed_ > kMostEntities) refuse_for_size();
      const bool inherits = outer.layer >= 0 && drawing_.layers[entity.layer].text == "0";
      Inherited own{inherits ? outer.layer : entity.layer, outer.block};
      const Layer& layer = layers_[own.layer];
      own.frozen = outer.frozen || layer.frozen;
      own.dashed = entity.line_type == "BYBLOCK"
                       ? outer.dashed
                       : is_dashed_[entity.line_type == "BYLAYER" ? layer.line_type : entity.line_type];
      const bool hidden = own.frozen || layer.off;
      if (entity.type == "INSERT") {
        insert(entity.insert, placement, own, depth);
      } else if (entity.curve < 0 || curves_[entity.curve].empty()) {
        if (!hidden) ++unread_["an entity of the type " + printable(entity.type)];
      } else {
        const bool filled = entity.type == "HATCH" || entity.type == "SOLID" || entity.type == "TRACE";
        add_figure(
            {curves_[entity.curve], entity.width, own.layer, own.block, inherits, filled, own.dashed, hidden},
            placement);
      }
    }
  }

  void add_figure(floor_plan::Figure figure, const Placement& placement) {
    std::erase_if(figure.lines, [](const floor_plan::Polyline& line) { return line.size() < 2; });
    figure.width *= placement.linear.colwise().norm().maxCoeff();
    for (floor_plan::Polyline& line : figure.lines) {
      if ((points_ += line.size()) > kMostPoints) refuse_for_size();
      for (Vec2& point : line) {
        point = placement(point);
        if (!(point.norm() + figure.width < kFarthest))
          throw InputError(
              fmt::format("a line on '{}' is over {:g} units from the origin, which is the limit.",
                          drawing_.layers[figure.layer].text, kFarthest));
      }
    }
    if (!figure.lines.empty()) drawing_.figures.push_back(std::move(figure));
  }

  void insert(const Record& record, const Placement& outer, Inherited inherited, int depth) {
    const auto found = blocks_.find(upper(record.text(2)));
    if (found == blocks_.end() || (found->second.is_external && found->second.entities.empty())) {
      if (!inherited.frozen)
        ++unread_[fmt::format("the block '{}', which is in another file",
                              decode_name(record.text(2), code_page_).text)];
      return;
    }
    DxfBlock& block = found->second;
    if (!block.name.starts_with('*')) {
      if (block.index < 0) {
        block.index = static_cast<int>(drawing_.blocks.size());
        drawing_.blocks.push_back(decode_name(block.name, code_page_));
      }
      inherited.block = block.index;
    }
    // It is placed in the plane of its normal, by DXF's "arbitrary axis" rule. Mirroring often turns that
    // over.
    constexpr double kNearThePole = 1.0 / 64;
    const Vec3 normal = Vec3(record.number(210), record.number(220), record.number(230, 1)).normalized();
    const Vec3 x = (normal.head<2>().cwiseAbs().maxCoeff() < kNearThePole ? Vec3::UnitY() : Vec3::UnitZ())
                       .cross(normal)
                       .normalized();
    Eigen::Matrix2d plane, turn;
    plane << x.head<2>(), normal.cross(x).head<2>();
    const double angle = record.number(50) * kPi / 180;
    turn << std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle);
    const Eigen::Matrix2d linear =
        plane * turn * Vec2(record.number(41, 1), record.number(42, 1)).asDiagonal();
    const Vec2 first = plane * Vec2(record.number(10), record.number(20)) +
                       record.number(30) * normal.head<2>() - linear * block.base;
    const double columns = std::max(1.0, record.number(70)), rows = std::max(1.0, record.number(71));
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < columns; ++column) {
        const Vec2 step = plane * turn * Vec2(column * record.number(44), row * record.number(45));
        place(block, {outer.linear * linear, outer(first + step)}, inherited, depth + 1);
      }
    }
  }

  floor_plan::Drawing drawing_;
  std::string_view code_page_;
  std::vector<Layer> layers_;
  std::map<std::string, int> layer_indices_, unread_;
  std::map<std::string, bool> is_dashed_;
  std::map<std::string, DxfBlock> blocks_;
  DxfBlock model_;
  DxfBlock* block_ = nullptr;  // that is being read
  bool in_polyline_ = false;
  CurveTracer tracer_;
  std::vector<std::vector<floor_plan::Polyline>> curves_;
  std::size_t entities_ = 0, placed_ = 0, points_ = 0;
};

std::string first_bytes(const std::filesystem::path& path, std::size_t count) {
  std::string bytes(count, 0);
  std::ifstream stream(path, std::ios::binary);
  stream.read(bytes.data(), std::ssize(bytes));
  bytes.resize(stream.gcount());
  return bytes;
}

}  // namespace
}  // namespace dxf

bool is_cad_drawing(const std::filesystem::path& path) {
  const std::string extension = dxf::upper(path.extension().string());
  if (extension == ".DXF" || extension == ".DWG") return true;
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return false;
  const std::string start = dxf::first_bytes(path, 256);
  return start.starts_with("AC10") || start.starts_with("AutoCAD Binary DXF") ||
         (start.find("\nSECTION") != std::string::npos && start.find('{') == std::string::npos);
}

floor_plan::Drawing read_dxf(const std::filesystem::path& path) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error) throw InputError(fmt::format("it cannot be read: {}.", error.message()));
  if (size > dxf::kMostBytes)
    throw InputError(fmt::format("it is over {} MiB, which is the limit. Purge it, or save one floor alone.",
                                 dxf::kMostBytes >> 20));
  std::string bytes = dxf::first_bytes(path, size);
  if (bytes.size() != size) throw InputError("it cannot be read. Check its permissions.");
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) bytes = TextDecoder().decode(bytes);
  return dxf::Loader(bytes).expand();
}

}  // namespace dunlin
