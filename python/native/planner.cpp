#include "bridge.hpp"
#include "site_arguments.hpp"

namespace dunlin::python {
namespace {

class SitePlanner : Turns {
 public:
  SitePlanner(const std::string& site, const std::optional<std::array<double, 2>>& buffer,
              Messages& warnings) {
    const Buffers buffers = buffer ? Buffers{(*buffer)[0], (*buffer)[1]} : Buffers{};
    in_turn([&] { planner_.emplace(open_site(site, warnings.sink()), buffers); });
  }

  py::tuple plan(const Vector3& from, const Vector3& to) {
    const Route route = in_turn([&] { return planner_->plan(from, to); });
    if (route.waypoints.empty()) throw NoResult(fmt::format("there is no route: {}.", route.refusal));
    return py::make_tuple(to_bytes(route.waypoints), route.length, route.leaves_buffer, route.goal_moved);
  }

  void add_no_fly_zone(const std::string& name, std::string_view corners, double bottom, double top) {
    in_turn([&] { planner_->add_no_fly_zone({name, from_bytes<FloorPoint>(corners), bottom, top}); });
  }

  bool remove_no_fly_zone(const std::string& name) {
    return in_turn([&] { return planner_->remove_no_fly_zone(name); });
  }

 private:
  std::optional<Planner> planner_;
};

}  // namespace

void bind_planner(py::module_& module) {
  py::class_<SitePlanner>(module, "Planner")
      .def(py::init<const std::string&, const std::optional<std::array<double, 2>>&, Messages&>())
      .def("plan", &SitePlanner::plan)
      .def("add_no_fly_zone", &SitePlanner::add_no_fly_zone)
      .def("remove_no_fly_zone", &SitePlanner::remove_no_fly_zone);
}

}  // namespace dunlin::python
