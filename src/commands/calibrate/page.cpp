#include "commands/calibrate/page.hpp"

#include <fmt/core.h>

#include <span>

#include "commands/calibrate/lens_plots.hpp"
#include "commands/calibrate/summaries.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/html/style.hpp"
#include "ui/report/json.hpp"

namespace dunlin {
namespace {

constexpr std::string_view kCalibrationPage = R"html(<!doctype html>
<html lang="en">
<meta charset="utf-8">
{signature}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
<title>{name} · dunlin</title>
<style>{style}dd {{ font-size: 19px }} main {{ grid-auto-flow: row }} .scroll {{ max-height: none }}</style>
<header><p>Calibration</p><h1>{name}</h1></header>
<main>
{cards}</main>
<footer>Made by dunlin {version}.</footer>
</html>
)html";

std::string numbers_card(std::string_view title, std::span<const CalibratedNumber> numbers,
                         Width width = Width::half) {
  std::vector<TableRow> rows;
  for (const CalibratedNumber& number : numbers) {
    const auto [value, sigma] = rounded_to_sigma(number);
    rows.push_back({number.name, value, sigma});
  }
  return card(title, "Each with its sigma.", table({"number", "value", "sigma"}, rows), width);
}

std::string camera_headline(const RigCamera& camera, const CameraEvidence& evidence) {
  const auto figure = [](std::string_view term, std::string_view value, std::string_view detail) {
    return fmt::format("<div><dt>{}</dt><dd>{}<small>{}</small></dd></div>", escaped(term), escaped(value),
                       escaped(detail));
  };
  std::string html = figure(camera.name, spec_of(evidence.model).name,
                            fmt::format("{} x {}", camera.calibration.width, camera.calibration.height)) +
                     figure("Views", std::to_string(evidence.views),
                            evidence.fit ? fmt::format("{} corners, {} outliers", evidence.fit->corners_used,
                                                       evidence.fit->outliers)
                                         : "") +
                     figure("Residual", fmt::format("{:.3f} px", evidence.rms_px), "RMS") +
                     figure("Held out", fmt::format("{:.3f} px", evidence.held_out_rms_px),
                            "RMS, of views left out of the fit");
  if (evidence.fit)
    html += figure("Coverage", fmt::format("{:.0f}%", 100 * evidence.fit->coverage), "of the picture");
  return fmt::format("<dl class='full'>{}</dl>\n", html);
}

std::string models_card(const LensFit& fit) {
  std::vector<TableRow> rows;
  const auto free = (fit.sigmas().array() > 0).count() - 4;
  for (const auto& [model, coefficients, rms_px, held_out_rms_px] : fit.candidates)
    rows.push_back({fmt::format("{}{}", spec_of(model).name,
                                model == fit.lens.model && coefficients == free ? " (chosen)" : ""),
                    std::to_string(coefficients), fmt::format("{:.3f}", rms_px),
                    fmt::format("{:.3f}", held_out_rms_px)});
  return card("Models", "A later one is chosen only if it clearly predicts held-out views better.",
              table({"model", "terms", "RMS (px)", "held out (px)"}, rows), Width::half);
}

std::string views_card(const CameraEvidence& evidence) {
  std::vector<TableRow> rows;
  for (std::size_t i = 0; i < evidence.fit->views.size(); ++i) {
    const FittedView& view = evidence.fit->views[i];
    const std::ptrdiff_t inliers = std::ranges::count_if(view.corners, &FittedCorner::inlier);
    rows.push_back({evidence.view_names.at(i), std::to_string(inliers),
                    std::to_string(std::ssize(view.corners) - inliers),
                    view.used ? fmt::format("{:.0f}°", degrees(view.tilt)) : "",
                    view.used ? fmt::format("{:.3f}", view.rms_px) : "left out",
                    view.used ? fmt::format("{:.3f}", view.held_out_rms_px) : ""});
  }
  return card("Views", "Each is held out in turn: the lens is fitted without it, and then only its pose is.",
              table({"picture", "corners", "outliers", "tilt", "RMS (px)", "held out (px)"}, rows),
              Width::full);
}

std::string sentences_card(std::string_view title, const std::vector<std::string>& sentences) {
  std::string items;
  for (const std::string& sentence : sentences) items += fmt::format("<li>{}</li>", escaped(sentence));
  return items.empty() ? "" : card(title, "", fmt::format("<ul>{}</ul>", items), Width::full);
}

}  // namespace

std::string calibration_page(const CalibrationOutcome& outcome, const std::string& name) {
  std::string cards = sentences_card("Warnings", outcome.warnings);
  for (std::size_t i = 0; i < outcome.rig.cameras.size(); ++i) {
    const RigCamera& camera = outcome.rig.cameras[i];
    const CameraEvidence& evidence = outcome.evidence.at(i);
    const auto mount = std::ranges::find(camera.numbers, "turn_x_deg", &CalibratedNumber::name);
    cards += camera_headline(camera, evidence) +
             numbers_card(camera.name + ": lens", {camera.numbers.begin(), mount});
    if (mount != camera.numbers.end())
      cards += numbers_card(camera.name + ": mount and timing", {mount, camera.numbers.end()});
    if (evidence.fit)
      cards +=
          models_card(*evidence.fit) + lens_plot_cards(*evidence.fit, camera.name) + views_card(evidence);
  }
  if (!outcome.rig.imu_numbers.empty()) cards += numbers_card("IMU", outcome.rig.imu_numbers, Width::full);
  cards += outcome.cards_html + sentences_card("Notes", outcome.notes);
  return valid_utf8(fmt::format(kCalibrationPage, fmt::arg("signature", kCalibrationPageSignature),
                                fmt::arg("name", escaped(name)), fmt::arg("style", kStyleSheet),
                                fmt::arg("cards", cards), fmt::arg("version", DUNLIN_VERSION)));
}

}  // namespace dunlin
