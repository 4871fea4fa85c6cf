#include <fmt/core.h>

#include "outline.hpp"

namespace dunlin {
namespace {

constexpr const char* kOpening = R"(.nh
.ad l
.SH NAME
dunlin \- visual-inertial navigation for small drones
.SH SYNOPSIS
.B dunlin
.I COMMAND
.RI [ ARGUMENTS ]
.br
.B dunlin
.BR \-\-help " | " \-\-version " | " \-\-manual " | " \-\-completion
.I SHELL
.SH DESCRIPTION
.B dunlin
tells a small drone where it is when GNSS is gone, intermittent or lying, from one camera and an IMU.
It works on recorded flights, and live on the vehicle.
Data goes to standard output, and messages to standard error.
.SH COMMANDS
)";

constexpr const char* kClosing = R"(.SH EXIT STATUS
.TP
.B 0
Done.
.TP
.B 1
The input was read but gave no result.
.TP
.B 2
Bad usage, or a file that cannot be read or written.
.SH FILES
.TP
.I /etc/dunlin/live.yaml
The settings of dunlin.service, which is not enabled until you enable it.
.TP
.I /var/lib/dunlin/flights
Its recordings.
.SH EXAMPLES
.nf
dunlin simulate demo \-\-out flight
dunlin run flight \-\-out result
dunlin eval flight/truth/trajectory.tum result/trajectory.tum
.fi
.SH SEE ALSO
The pages in
.IR /usr/share/doc/dunlin .
)";

std::string roff(const std::string& text) {
  std::string escaped = "\\&";  // so that a leading full stop is no request
  for (const char c : text) {
    escaped += c == '\\' ? "\\e" : c == '-' ? "\\-" : c == '`' ? "\\(ga" : std::string(1, c);
  }
  return escaped;
}

std::string usage(const ArgumentOutline& argument) {
  const char* more = argument.repeatable ? "..." : "";
  if (argument.positional()) return fmt::format("\\fI{}\\fR{}", roff(argument.name), more);
  std::string value = argument.choices.empty() ? argument.kind : "";
  for (const std::string& choice : argument.choices) value += (value.empty() ? "" : "|") + choice;
  return fmt::format("\\fB{}\\fR{}{}", roff(argument.name),
                     value.empty() ? "" : " \\fI" + roff(value) + "\\fR", more);
}

std::string section(const CommandOutline& command) {
  std::string synopsis, entries;
  for (const ArgumentOutline& argument : command.arguments) {
    if (argument.required) {
      synopsis += ' ' + usage(argument);
    } else if (argument.positional()) {
      synopsis += " [" + usage(argument) + ']';
    }
    entries += fmt::format(".TP\n{}\n{}.\n", usage(argument), roff(argument.help));
  }
  return fmt::format(".SS {0}\n\\fBdunlin {0}\\fR{1} [\\fIOPTIONS\\fR]\n.PP\n{2}.\n{3}", roff(command.name),
                     synopsis, roff(command.description), entries);
}

}  // namespace

std::string manual_page(const Outline& outline) {
  std::string page = ".TH DUNLIN 1 \"\" \"dunlin " DUNLIN_VERSION "\" \"User Commands\"\n";
  page += kOpening;
  for (const CommandOutline& command : outline) page += section(command);
  return page + kClosing;
}

}  // namespace dunlin
