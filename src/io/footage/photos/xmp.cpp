#include <expat.h>

#include "io/footage/photos/photo_formats.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {
namespace {

class XmpReader {
 public:
  explicit XmpReader(PhotoTags& tags) : tags_(tags) {}

  void read(std::string_view packet) {
    const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate("UTF-8"),
                                                                              XML_ParserFree);
    XML_SetUserData(parser.get(), this);
    XML_SetElementHandler(
        parser.get(),
        [](void* self, const char* name, const char** attributes) {
          static_cast<XmpReader*>(self)->begin(name, attributes);
        },
        [](void* self, const char*) { static_cast<XmpReader*>(self)->end(); });
    XML_SetCharacterDataHandler(parser.get(), [](void* self, const char* text, int size) {
      std::string& kept = static_cast<XmpReader*>(self)->text_;
      if (kept.size() < kLongest) kept.append(text, size);
    });
    packet.remove_prefix(std::min(packet.find('<'), packet.size()));
    XML_Parse(parser.get(), packet.data(), static_cast<int>(std::min(packet.size(), kMostBytes)), XML_TRUE);
  }

 private:
  static constexpr std::size_t kLongest = 1024, kMostBytes = 1 << 20;

  /// RDF's own elements only wrap properties.
  [[nodiscard]] std::string path_of(std::string_view name) const {
    const std::string& outer = paths_.back();
    if (name.starts_with("rdf:") || name.starts_with("x:") || outer.size() > kLongest) return outer;
    return outer.empty() ? std::string(name) : outer + '/' + std::string(name.substr(name.find(':') + 1));
  }

  void begin(const char* name, const char** attributes) {
    paths_.push_back(path_of(name));
    text_.clear();
    for (; *attributes != nullptr; attributes += 2) {
      if (const std::string path = path_of(attributes[0]); path != paths_.back())
        tags_.try_emplace(path, attributes[1]);
    }
  }

  void end() {
    if (!trimmed(text_).empty()) tags_.try_emplace(paths_.back(), trimmed(text_));
    text_.clear();
    paths_.pop_back();
  }

  PhotoTags& tags_;
  std::vector<std::string> paths_{""};
  std::string text_;
};

}  // namespace

void add_xmp_tags(std::string_view packet, PhotoTags& tags) { XmpReader(tags).read(packet); }

}  // namespace dunlin
