#include <poll.h>

#include <deque>
#include <nlohmann/json.hpp>

#include "io/autopilot/link_settings.hpp"
#include "io/logs/settings_file.hpp"
#include "io/preflight/check.hpp"
#include "site_arguments.hpp"

namespace dunlin {
namespace {

/// The check, on a link of its own.
class CheckOnLink {
 public:
  CheckOnLink(const autopilot::Autopilot::Options& options, const std::string& url,
              const preflight::Installation& installation)
      : check(installation), autopilot_(options, autopilot::open_line(url), clock_) {}

  /// Until the check has finished, or no autopilot has been heard for so long.
  void run(Nanoseconds patience) {
    for (Nanoseconds heard = host_now(); host_now() - heard < patience;) {
      turn();
      const preflight::Verdict verdict = check.report().verdict;
      if (verdict != preflight::Verdict::unheard) heard = host_now();
      if (verdict == preflight::Verdict::ready || verdict == preflight::Verdict::not_ready) return;
    }
  }

  [[nodiscard]] std::string trouble() const { return std::string(autopilot_.describe().view()); }

  preflight::PreflightCheck check;

 private:
  void turn() {
    constexpr int kWaitMs = 20;
    constexpr Nanoseconds kBetweenSteps = 50'000'000;
    pollfd line{autopilot_.descriptor(), POLLIN, 0};
    poll(&line, 1, kWaitMs);
    autopilot::Autopilot::News news;
    autopilot_.listen(news);
    while (!waiting_.empty() && autopilot_.ask(waiting_.front())) waiting_.pop_front();
    autopilot_.keep_up(false, news);
    for (const autopilot::ParameterReply& reply : news.parameters) check.add(reply);
    for (const autopilot::Notice& notice : news.notices) {
      check.add(notice, host_now());
      if (std::string_view(notice.name) == "origin_set")
        print_notes({fmt::format("origin: {}.", notice.reason.view())});
    }
    if (host_now() < step_due_) return;
    step_due_ = host_now() + kBetweenSteps;
    const preflight::PreflightCheck::Requests requests =
        check.step({autopilot_.vehicle(), autopilot_.streams()}, host_now());
    waiting_.insert(waiting_.end(), requests.parameters.begin(), requests.parameters.end());
    if (requests.prearm_checks) autopilot_.ask_for_prearm_checks();
  }

  autopilot::FlightClock clock_;
  autopilot::Autopilot autopilot_;
  std::deque<autopilot::ParameterRequest> waiting_;
  Nanoseconds step_due_ = 0;
};

class PreflightCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.option("--config", "FILE", config_, "The settings file that `dunlin live` will fly with");
    arguments.repeatable("--set", "KEY=VALUE", assignments_, "Change one setting");
    arguments.option("--mavlink", "URL", url_,
                     "The autopilot: udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or DEVICE:BAUD");
    arguments.option("--site", "FILE", site_, "A site map; with one, the set-up for indoors is checked");
    arguments.repeatable("--calib", "FILE", calibrations_, "A camera's, IMU's or receiver's calibration");
    arguments.option("--origin", "LAT,LON,ALTITUDE", origin_,
                     "For an EKF that has none, in place of the site's; metres above sea level");
    arguments.flag("--apply", apply_, "Set the parameters that it finds wrong, unless the vehicle is armed");
    arguments.integer("--wait", wait_s_, 1, 3600, "Seconds to wait for the autopilot; 10 by default");
    arguments.flag("--json", json_, "Print the result as JSON");
  }

  void execute() override {
    Settings settings = load_settings(config_, assignments_);
    if (!url_.empty()) settings.set("autopilot.url", url_);
    if (!site_.empty()) settings.set("map.site", site_);
    const std::string url = settings.text("autopilot.url");
    if (url.empty())
      throw InputError("there is no autopilot to check. Give --mavlink URL, or set autopilot.url.");
    std::optional<Site> site;
    if (!settings.text("map.site").empty()) site = open_site(settings.text("map.site"));
    autopilot::Autopilot::Options options = autopilot::link_options(settings, site);
    if (!origin_.empty()) options.origin = {stated_origin()};
    preflight::Installation installation =
        preflight::installation_of(settings, calibration(settings), site.has_value());
    installation.navigating = false;

    CheckOnLink link(options, url, installation);
    const preflight::PreflightReport& report = link.check.report();
    const Nanoseconds patience = wait_s_ * 1'000'000'000;
    link.run(patience);
    std::string refusal;
    if (apply_ && !report.changes_key().empty()) {
      refusal = link.check.apply(report.changes_key());
      link.run(patience);
    }
    print(report);
    if (report.verdict == preflight::Verdict::unheard)
      throw InputError(fmt::format("nothing was checked: {}.", link.trouble()));
    if (!refusal.empty()) throw NoResult(fmt::format("no parameter was changed: {}.", refusal));
    if (report.verdict != preflight::Verdict::ready)
      throw NoResult(apply_ || report.changes_key().empty()
                         ? "not ready to fly."
                         : "not ready to fly. --apply sets the values that are named above.");
  }

 private:
  [[nodiscard]] Geodetic stated_origin() const {
    constexpr double kHighest = 1e4;
    const std::vector<double> n = option_numbers(
        "--origin", origin_, 3, "latitude, longitude and metres above sea level, as in 47.4,8.5,420");
    if (!(std::abs(n[0]) <= 90 && std::abs(n[1]) <= 180 && std::abs(n[2]) <= kHighest))
      throw InputError(fmt::format("--origin: {} is no place on the Earth.", printable(origin_)));
    return {n[0], n[1], n[2]};
  }

  [[nodiscard]] Calibration calibration(const Settings& settings) const {
    std::vector<std::string> paths;
    for (const char* key : {"camera.calibration", "imu.calibration", "gnss.calibration"}) {
      if (!settings.text(key).empty()) paths.push_back(settings.text(key));
    }
    paths.insert(paths.end(), calibrations_.begin(), calibrations_.end());
    Calibration all;
    for (const std::string& path : paths) {
      const CalibrationFile file = read_calibration_file(YamlFile(path));
      if (!file.cameras.empty()) all.camera = file.cameras.front().calibration;
      all.imu = file.imu.value_or(all.imu);
      all.gnss = file.gnss.value_or(all.gnss);
    }
    return all;
  }

  void print(const preflight::PreflightReport& report) const {
    if (!json_) return fmt::print("{}", preflight::to_text(report)), void(std::fflush(stdout));
    nlohmann::json document = preflight::to_json(report);
    document["version"] = 1;
    fmt::print("{}\n", document.dump(2));
  }

  std::string config_, url_, site_, origin_;
  std::vector<std::string> assignments_, calibrations_;
  std::int64_t wait_s_ = 10;
  bool apply_ = false, json_ = false;
};

const Registration<PreflightCommand> preflight_command(
    "preflight", "Check the autopilot's parameters and streams, and say what to set");

}  // namespace
}  // namespace dunlin
