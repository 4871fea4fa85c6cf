#pragma once

#include <string_view>

namespace dunlin {

// A colour class sets `color`, which lines, bands and legend keys all take up.
constexpr std::string_view kStyleSheet = R"css(
:root { color-scheme: light dark; --page: #f3f4f6; --card: #fff; --ink: #18212c; --soft: #5d6978; --rule: #e2e5ea }
@media (prefers-color-scheme: dark) {
  :root { --page: #11151b; --card: #1a2029; --ink: #e6eaf0; --soft: #98a4b3; --rule: #2c3542 }
}
* { box-sizing: border-box }
body { max-width: 1216px; margin: auto; padding: 24px; background: var(--page); color: var(--ink);
       font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
header p, footer, .note, .key, figcaption, dt, th, small { color: var(--soft); font-size: 13px }
header p, h1, h2, dl, dd, figure { margin: 0 }
h1 { font-size: 28px; margin-bottom: 16px }
h2 { font-size: 16px }
footer { margin-top: 16px }
main { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); grid-auto-flow: dense; gap: 14px }
section, dl > div { background: var(--card); border: 1px solid var(--rule); border-radius: 10px; padding: 14px 18px }
.full { grid-column: 1 / -1 }
.tall { display: grid; grid-row: span 2 }
@media (max-width: 800px) { main { grid-template-columns: minmax(0, 1fr) } }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 14px }
dl > div { padding: 14px }
dd { font-size: 24px; font-weight: 600 }
small { display: block; font-weight: 400 }
.note { margin: 0 0 6px }
ul { margin: 0; padding: 0; list-style: none }
li { margin-top: 6px; padding-left: 10px; border-left: 3px solid #e69f00 }
.key { margin-right: 14px; white-space: nowrap }
.key i { display: inline-block; width: 14px; height: 4px; margin: 0 6px 3px 0; background: currentColor }
svg { display: block; width: 100%; fill: currentColor }
text { fill: var(--soft); font-size: 12px; text-anchor: middle }
.end { text-anchor: end }
.tag { fill: #18212c; stroke: #fff; stroke-width: 3; paint-order: stroke; font-weight: 600 }
.grid { stroke: var(--rule) }
.line { fill: none; stroke: currentColor; stroke-width: 1.6; stroke-linejoin: round }
.line.grey { stroke-width: 5; opacity: .55 }
.line.thin { stroke-width: 1 }
.line.unseen { stroke: none }
.dots { stroke: currentColor; stroke-width: 3; stroke-linecap: round }
.dots.large { stroke-width: 7 } .dots.broad { stroke-width: 11 }
.dots.wide { stroke-width: 16; opacity: .6 }
.blue { color: #2478d4 } .green { color: #12a077 } .amber { color: #e69f00 } .red { color: #d8402f }
.grey { color: #9aa4b1 } .violet { color: #9a62d6 } .slate { color: var(--soft) }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(320px, 100%), 1fr)); gap: 6px 20px }
.panels figcaption { margin-top: 8px }
.panels b { margin-right: 4px; color: var(--ink); font-size: 14px }
.strips { overflow: visible }
.strips text { font-size: 11px }
.strips .title { text-anchor: start; fill: var(--ink) }
.strips tspan { fill: currentColor; font-weight: 600 }
.band { stroke: currentColor; opacity: .13 }
.trace, .marks { fill: none; stroke: currentColor; stroke-width: 1.3; stroke-linecap: round; stroke-linejoin: round }
.marks { stroke-width: 1.8; opacity: .8 }
.gate { stroke: currentColor; stroke-dasharray: 4 3 }
.shade { opacity: .25 }
.key .shade { height: 10px; margin-bottom: 0; opacity: .4 }
.frames { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(320px, 100%), 1fr)); gap: 12px }
.close-ups { display: grid; grid-template-columns: repeat(auto-fill, minmax(240px, 1fr)) }
.frames svg { border-radius: 6px; background: #222; fill: none; stroke-linecap: round }
.frames path { vector-effect: non-scaling-stroke; stroke: #4dffa6; stroke-width: 1 }
.frames .followed { stroke-width: 4 }
.frames .new { stroke: #ffb52e; stroke-width: 4 }
#ground-maps { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(320px, 100%), 1fr)); gap: 12px }
#ground-maps svg { max-height: 480px; border-radius: 6px; background: #161b22 }
#ground-maps polyline { fill: none; stroke: #fff; vector-effect: non-scaling-stroke }
#ground-maps text { fill: #fff; font-weight: 600 }
.key .swatch { height: 12px; margin-bottom: -1px; border-radius: 2px }
.scroll { max-height: 380px; overflow: auto }
table { width: 100%; border-collapse: collapse; font-size: 14px; overflow-wrap: normal }
th, td { padding: 5px 14px 5px 0; border-top: 1px solid var(--rule); text-align: left; vertical-align: top }
th { border: 0; font-weight: 500; white-space: nowrap }
)css";

}  // namespace dunlin
