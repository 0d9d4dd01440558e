//! The page of `compare --sweep`: each cost against the size, on logarithmic axes, where a power is a straight line.

use std::fmt::Write;

use super::{document, escape, inputs_line};
use crate::tools::comparison::sweep::{COSTS, Cost, Series, Sweep};
use crate::tools::figures::show_bytes;

/// The plot's area within its picture, which has room for labels at the left and below.
const LEFT: f64 = 64.0;
const TOP: f64 = 10.0;
const WIDTH: f64 = 270.0;
const HEIGHT: f64 = 190.0;

/// An axis has no more labels than this.
const MAX_TICKS: u32 = 6;

/// `settings` are the inputs that stay the same, as `NAME=VALUE`.
pub fn page(sweeps: &[Sweep], settings: &[String]) -> String {
    let mut body = String::new();
    for sweep in sweeps {
        let all = sweep.series();
        _ = write!(
            body,
            "<h1>{}</h1>\n{}<div class=\"cards wide\">",
            escape(sweep.name()),
            inputs_line(settings)
        );
        for (cost, figure) in &COSTS {
            let legend = |(index, series): (usize, &Series)| {
                let growth = series.growth(*cost).map_or(String::new(), |it| format!(": {it}"));
                format!("<li><i class=\"{}\"></i>{}{growth}</li>", colour(index, series), series.variant)
            };
            let legend: String = all.iter().enumerate().map(legend).collect();
            let title = format!("{} against {}", figure.label, escape(&sweep.sizes.input));
            _ = writeln!(
                body,
                "<figure><figcaption>{title}</figcaption>{}<ul class=\"legend\">{legend}</ul></figure>",
                plot(&title, *cost, &sweep.sizes.sizes, &all),
            );
        }
        body += "</div>\n";
        body.extend(
            sweep.tables().map(|table| format!("<figure class=\"sizes\">{}</figure>\n", table.html())),
        );
    }
    let names: Vec<_> = sweeps.iter().map(|it| escape(it.name())).collect();
    document(&names.join(", "), &body)
}

/// The class that has it.
fn colour(index: usize, series: &Series) -> String {
    match series.variant.heading() {
        "level" => series.variant.level.to_string(),
        _ => format!("band{}", index % 8),
    }
}

/// How far along a logarithmic axis from `least` to `most` an amount is, from 0 to 1. Zero is drawn as one.
fn along(amount: u64, (least, most): (u64, u64)) -> f64 {
    (amount.max(1) as f64 / least as f64).ln() / (most as f64 / least as f64).ln()
}

fn plot(title: &str, cost: Cost, sizes: &[u64], all: &[Series]) -> String {
    let amounts = || all.iter().flat_map(Series::finished).map(|(_, counters)| cost.read(&counters).max(1));
    let base: u64 = if cost == Cost::Space { 4 } else { 10 };
    let (low, high) = (amounts().min().unwrap_or(1).ilog(base), amounts().max().unwrap_or(1).ilog(base) + 1);
    let x = |size| LEFT + WIDTH * along(size, (sizes[0], sizes[sizes.len() - 1]));
    let y = |amount| TOP + HEIGHT * (1.0 - along(amount, (base.pow(low), base.saturating_pow(high))));

    let mut svg = format!("<svg class=\"plot\" viewBox=\"0 0 360 225\" role=\"img\" aria-label=\"{title}\">");
    for power in (low..=high).step_by((high - low).div_ceil(MAX_TICKS) as usize) {
        let amount = base.saturating_pow(power);
        let label = match cost {
            Cost::Space => show_bytes(amount).replace(".0", ""),
            _ if power > 5 => format!("1e{power}"),
            _ => amount.to_string(),
        };
        let (y, before) = (y(amount), LEFT - 6.0);
        _ = write!(
            svg,
            "<path d=\"M{LEFT} {y:.1}h{WIDTH}\"/><text x=\"{before}\" y=\"{y:.1}\" class=\"amount\">{label}</text>"
        );
    }
    for &size in sizes.iter().step_by(sizes.len().div_ceil(MAX_TICKS as usize)) {
        let (x, below) = (x(size), TOP + HEIGHT + 14.0);
        _ = write!(svg, "<path d=\"M{x:.1} {TOP}v{HEIGHT}\"/><text x=\"{x:.1}\" y=\"{below}\">{size}</text>");
    }
    for (index, series) in all.iter().enumerate() {
        let points =
            || series.finished().into_iter().map(|(size, counters)| (x(size), y(cost.read(&counters))));
        let line: String = points().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        let dots: String =
            points().map(|(x, y)| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\"/>")).collect();
        _ = write!(svg, "<g class=\"{}\"><polyline points=\"{line}\"/>{dots}</g>", colour(index, series));
    }
    svg + "</svg>"
}
