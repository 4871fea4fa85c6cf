#include "dunlin/navigator.hpp"
#include "bridge.hpp"
#include "io/logs/settings_file.hpp"
#include "map_arguments.hpp"
#include "samples.hpp"
#include "ui/report/diagnostic_rows.hpp"
#include "ui/report/json.hpp"
#include "ui/report/state_rows.hpp"

namespace dunlin::python {
namespace {

struct NavigatorArguments {
  void declare(Arguments& arguments) {
    map.declare(arguments);
    arguments.option("--config", "", config, "");
    arguments.repeatable("--set", "", assignments, "");
  }

  MapArguments map;
  std::string config;
  std::vector<std::string> assignments;
};

/// As trajectory.csv has them, so that the columns are listed in one place.
std::string state_table(const std::vector<State>& states) {
  std::string table(kStateHeader);
  for (const State& state : states) table += state_row(state);
  return table;
}

class FedNavigator : Turns {
 public:
  FedNavigator(const py::dict& fields, const EnumWords& words, Messages& warnings) {
    const Calibration calibration = from_fields(fields);
    auto given = filled_from<NavigatorArguments>(words);
    in_turn([&] {
      const Settings settings = load_settings(given.config, given.assignments);
      given.map.complete_from(settings);
      const Map map = given.map.open(warnings.sink());
      navigator_.emplace(calibration, settings, map);
      places_ = map.places;
      places_file_ = given.map.places;
    });
  }

  void add_rows(const std::string& name, std::string_view bytes) {
    in_turn([&] {
      const StreamKind kind = kind_named(name);
      const std::vector<SampleRow> rows = from_bytes<SampleRow>(bytes);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        try {
          feed(*navigator_, to_measurement(kind, rows[i]));
        } catch (const InputError& error) {
          if (rows.size() == 1) throw;
          throw InputError(
              fmt::format("row {} was refused, after those before it were added: {}", i, error.what()));
        }
      }
    });
  }

  void add_frame(Nanoseconds time, int width, int height, std::string_view pixels, int camera) {
    if (std::ssize(pixels) != std::int64_t{width} * height) throw InputError("the image's size is wrong");
    const Frame frame{time,  width, height, width, reinterpret_cast<const std::uint8_t*>(pixels.data()),
                      camera};
    in_turn([&] { navigator_->add(frame); });
  }

  void add_tracks(Nanoseconds time, std::string_view points, int camera) {
    in_turn([&] { navigator_->add(TrackedFrame{time, from_bytes<TrackPoint>(points), camera}); });
  }

  void finish() {
    in_turn([&] { navigator_->finish(); });
  }

  py::tuple take() {
    const Output output = in_turn([&] { return navigator_->take(); });
    Trajectory odometry;
    for (const State& state : output.states) odometry.push_back({state.time, state.odometry_T_body});
    std::string events;
    for (const Event& event : output.events) events += event_json(event);
    return py::make_tuple(state_table(output.states), to_bytes(odometry), events,
                          innovations_table(output.innovations), estimates_table(output.estimates));
  }

  std::string smoothed() {
    return in_turn([&] { return state_table(navigator_->smoothed()); });
  }

  void save_map(const std::string& path, Messages& warnings) {
    in_turn([&] {
      MapOutput output(path, places_file_);
      const auto [complete, message] =
          output.save(*navigator_->visual_map(navigator_->smoothed()), places_.get());
      if (!complete) warnings.add({message});
    });
  }

  py::tuple summary() {
    const RunSummary all{.estimator = in_turn([&] { return navigator_->summary(); })};
    return py::make_tuple(summary_json(all), to_text(all.estimator.waiting_for));
  }

 private:
  std::optional<Navigator> navigator_;
  std::shared_ptr<const VisualMap> places_;
  std::string places_file_;
};

}  // namespace

void bind_navigator(py::module_& module) {
  py::class_<FedNavigator>(module, "Navigator")
      .def(py::init<const py::dict&, const EnumWords&, Messages&>())
      .def("add_rows", &FedNavigator::add_rows)
      .def("add_frame", &FedNavigator::add_frame)
      .def("add_tracks", &FedNavigator::add_tracks)
      .def("finish", &FedNavigator::finish)
      .def("take", &FedNavigator::take)
      .def("smoothed", &FedNavigator::smoothed)
      .def("save_map", &FedNavigator::save_map)
      .def("summary", &FedNavigator::summary);
}

}  // namespace dunlin::python
