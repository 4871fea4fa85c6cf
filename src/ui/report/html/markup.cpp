#include "ui/report/html/markup.hpp"

#include <fmt/core.h>

namespace dunlin {
namespace {

std::string table_row(std::string_view tag, const TableRow& cells) {
  std::string html = "<tr>";
  for (const std::string& cell : cells) html += fmt::format("<{0}>{1}</{0}>", tag, escaped(cell));
  return html + "</tr>\n";
}

}  // namespace

std::string escaped(std::string_view text) {
  constexpr std::string_view kSpecial = "&<>\"'";
  std::string html;
  for (const char c : text) {
    if (kSpecial.find(c) == std::string_view::npos) {
      html += c;
    } else {
      html += fmt::format("&#{};", static_cast<int>(c));
    }
  }
  return html;
}

std::string data_script(std::string_view id, std::string_view json) {
  std::string html = fmt::format("<script type='application/json' id='{}'>", id);
  for (const char c : json) html += c == '<' ? "\\u003c" : std::string_view(&c, 1);
  return html + "</script>\n";
}

std::string format_length(double metres) {
  if (metres >= 1000) return fmt::format("{:.2f} km", metres / 1000);
  return fmt::format("{:.{}f} m", metres, (metres < 100) + (metres < 10) + (metres < 1));
}

std::string card(std::string_view title, std::string_view note, std::string_view html, Width width) {
  return fmt::format("<section class='{}'><h2>{}</h2><p class='note'>{}</p>\n{}</section>\n",
                     width == Width::full ? "full" : "half", escaped(title), escaped(note), html);
}

std::string table(const TableRow& header, const std::vector<TableRow>& rows) {
  std::string html = "<div class='scroll'><table>" + table_row("th", header);
  for (const TableRow& row : rows) html += table_row("td", row);
  return html + "</table></div>";
}

std::string legend_key(std::string_view colour, std::string_view label) {
  return fmt::format("<span class='key'><i class='{}'></i>{}</span>", colour, escaped(label));
}

}  // namespace dunlin
