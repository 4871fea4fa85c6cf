// Small pieces of HTML. A parameter called `html` is markup; every other string is text, and is escaped.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dunlin {

std::string escaped(std::string_view text);

/// JSON for the scripts, in which no name can end the element.
std::string data_script(std::string_view id, std::string_view json);

/// Three significant digits or so, in m or km.
std::string format_length(double metres);

enum class Width { half, full };
std::string card(std::string_view title, std::string_view note, std::string_view html, Width width);

using TableRow = std::vector<std::string>;
std::string table(const TableRow& header, const std::vector<TableRow>& rows);

/// One entry of a legend; `colour` is a class of the style sheet.
std::string legend_key(std::string_view colour, std::string_view label);

}  // namespace dunlin
