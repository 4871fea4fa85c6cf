#include <fmt/core.h>

#include <string_view>

#include "outline.hpp"

namespace dunlin {
namespace {

constexpr const char* kOwnOptions = "--help --version --manual --completion";

enum class Value { word, file, folder };

Value value_of(const ArgumentOutline& argument) {
  if (argument.kind == "DIR") return Value::folder;
  for (const char* kind : {"FILE", "PATH", "IMAGE", "LOG", "SITE"})
    if (argument.kind.ends_with(kind)) return Value::file;
  return Value::word;
}

std::string spaced(const std::vector<std::string>& words) {
  std::string text;
  for (const std::string& word : words) text += (text.empty() ? "" : " ") + word;
  return text;
}

/// What an option's value is completed from, as an assignment for the script below.
std::string bash_source(const ArgumentOutline& argument) {
  switch (value_of(argument)) {
    case Value::file:
      return "fallback=default";
    case Value::folder:
      return "fallback=dirnames";
    default:
      return fmt::format("words='{}'", spaced(argument.choices));
  }
}

/// For the inside of single quotes, with a backslash before each of `special`.
std::string zsh_text(const std::string& text, std::string_view special) {
  std::string escaped;
  for (const char c : text) {
    if (special.find(c) != std::string_view::npos) escaped += '\\';
    escaped += c == '\'' ? "'\\''" : std::string(1, c);
  }
  return escaped;
}

std::string zsh_specification(const ArgumentOutline& argument) {
  const Value value = value_of(argument);
  const std::string action = value == Value::file       ? "_files"
                             : value == Value::folder   ? "_files -/"
                             : argument.choices.empty() ? " "
                                                        : '(' + spaced(argument.choices) + ')';
  const char* many = argument.repeatable ? "*" : "";
  if (argument.positional()) return fmt::format("'{}:{}:{}'", many, argument.name, action);
  return fmt::format("'{}{}[{}]{}'", many, argument.name, zsh_text(argument.help, "[]\\"),
                     argument.kind.empty() ? "" : ':' + zsh_text(argument.kind, ":") + ':' + action);
}

}  // namespace

std::string bash_completion(const Outline& outline) {
  std::string names, cases;
  for (const CommandOutline& command : outline) {
    names += command.name + ' ';
    std::string options = "--help";
    for (const ArgumentOutline& argument : command.arguments) {
      if (argument.positional()) continue;
      options += ' ' + argument.name;
      if (!argument.kind.empty())
        cases += fmt::format("  '{} {} '*) {} ;;\n", command.name, argument.name, bash_source(argument));
    }
    cases += fmt::format("  '{} '*' -') words='{}' ;;\n", command.name, options);
  }
  return fmt::format(R"(# Written by: dunlin --completion bash
_dunlin() {{
  local word=$2 previous=$3 command=${{COMP_WORDS[1]}} words='' fallback=''
  ((COMP_CWORD > 1)) || command=''
  case "$command $previous ${{word:0:1}}" in
  ' '*) words='{}{}' ;;
  '--completion '*) words='bash zsh' ;;
{}  *) fallback=default ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
  [[ -z $fallback ]] || compopt -o "$fallback"
}}
complete -F _dunlin dunlin
)",
                     names, kOwnOptions, cases);
}

std::string zsh_completion(const Outline& outline) {
  std::string names, cases;
  for (const CommandOutline& command : outline) {
    names += fmt::format("    '{}:{}'\n", command.name, zsh_text(command.description, ""));
    cases += fmt::format("{})\n  _arguments '--help[Print the options]'", command.name);
    for (const ArgumentOutline& argument : command.arguments)
      cases += " \\\n    " + zsh_specification(argument);
    cases += "\n  ;;\n";
  }
  return fmt::format(R"(#compdef dunlin
# Written by: dunlin --completion zsh
if ((CURRENT == 2)); then
  local -a names=(
{}  )
  _describe command names || compadd -- {}
  return
fi
shift words
((CURRENT--))
case $words[1] in
--completion) compadd bash zsh ;;
{}esac
)",
                     names, kOwnOptions, cases);
}

}  // namespace dunlin
