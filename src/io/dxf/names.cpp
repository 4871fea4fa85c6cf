#include "io/dxf/names.hpp"

#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include <charconv>

namespace dunlin::dxf {
namespace {

/// Files since 2007 are in UTF-8 whatever their header says, and so are many older ones.
icu::UnicodeString decoded(const std::string& bytes, std::string_view code_page) {
  constexpr char16_t kNoCharacter = 0xFFFD;
  icu::UnicodeString text = icu::UnicodeString::fromUTF8(bytes);
  if (text.indexOf(kNoCharacter) < 0) return text;
  const std::size_t digits = code_page.find_last_not_of("0123456789") + 1;
  text = icu::UnicodeString(bytes.c_str(), ("cp" + std::string(code_page.substr(digits))).c_str());
  return text.isEmpty() ? icu::UnicodeString(bytes.c_str(), "cp1252") : text;
}

}  // namespace

floor_plan::DrawnName decode_name(std::string_view bytes, std::string_view code_page) {
  constexpr std::size_t kLongestName = 512;
  icu::UnicodeString text = decoded(std::string(bytes.substr(0, kLongestName)), code_page);
  // What the code page lacks is written as \U+00E4.
  for (int at = 0; (at = text.indexOf(u"\\U+", 3, at)) >= 0; ++at) {
    std::string hex;
    text.tempSubString(at + 3, 4).toUTF8String(hex);
    unsigned unit = 0;
    if (hex.size() == 4 && std::from_chars(hex.data(), hex.data() + 4, unit, 16).ptr == hex.data() + 4)
      text.replace(at, 7, static_cast<char16_t>(unit));
  }
  for (int i = 0; i < text.length(); ++i) {
    if (u_iscntrl(text[i])) text.setCharAt(i, u'?');
  }
  floor_plan::DrawnName name;
  text.toUTF8String(name.text);

  UErrorCode status = U_ZERO_ERROR;
  const icu::Normalizer2 *apart = icu::Normalizer2::getNFKDInstance(status),
                         *together = icu::Normalizer2::getNFCInstance(status);
  if (U_SUCCESS(status)) {
    text = apart->normalize(text.foldCase(), status);
    constexpr char16_t kFirstAccent = 0x300, kLastAccent = 0x36F;
    for (int i = text.length() - 1; i >= 0; --i) {
      if (text[i] >= kFirstAccent && text[i] <= kLastAccent) text.remove(i, 1);
    }
    text = together->normalize(text, status);
  }
  text.toUTF8String(name.folded);
  return name;
}

}  // namespace dunlin::dxf
