// A command is one file in this folder: a class derived from Command, and a Registration of it.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace dunlin {

/// Binds the command line to a command's members. It hides CLI11, which is slow to compile.
class Arguments {
 public:
  virtual ~Arguments() = default;

  /// A name with no dashes, such as "LOG", is positional. `kind` is the word shown in the help: "FILE".
  virtual void required(const char* name, const char* kind, std::string& value, const char* help) = 0;
  virtual void option(const char* name, const char* kind, std::string& value, const char* help) = 0;
  virtual void repeatable(const char* name, const char* kind, std::vector<std::string>& values,
                          const char* help) = 0;
  virtual void integer(const char* name, std::int64_t& value, std::int64_t min, std::int64_t max,
                       const char* help) = 0;
  virtual void choice(const char* name, std::string& value, const std::vector<std::string>& allowed,
                      const char* help) = 0;
  virtual void flag(const char* name, bool& value, const char* help) = 0;
};

/// The input was read but gave no result: exit status 1. An InputError gives 2.
class NoResult : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual void declare(Arguments& arguments) = 0;
  /// Data goes to stdout and messages to stderr; failure is thrown.
  virtual void execute() = 0;
};

struct CommandEntry {
  const char* description;
  std::unique_ptr<Command> command;
};

inline std::map<std::string, CommandEntry>& commands() {
  static std::map<std::string, CommandEntry> by_name;
  return by_name;
}

/// `const Registration<EvalCommand> eval_command("eval", "Compare a trajectory with the truth");`
template <class Derived>
struct Registration {
  Registration(const char* name, const char* description) {
    commands().emplace(name, CommandEntry{description, std::make_unique<Derived>()});
  }
};

}  // namespace dunlin
