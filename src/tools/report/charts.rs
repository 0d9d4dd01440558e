//! Bars of the counters, and curves of the live heap.

use crate::Error;
use std::fmt::Write;

use crate::Program;

use super::MakeRunner;
use crate::tools::comparison::Row;
use crate::tools::figures::show_bytes;
use crate::tools::residency::{self, Sample};

/// A curve has no more points than this.
pub const MAX_POINTS: usize = 300;

/// The bars, and then the curves under a heading.
pub fn both(program: &Program, rows: &[Row], runner: MakeRunner, stdin: &[u8]) -> Result<String, Error> {
    let (curves, peaks) = residency(program, rows, runner, stdin)?;
    Ok(format!("{}\n<h2>Live heap during the run</h2>\n{curves}", bars(rows, &peaks)))
}

/// `peaks` are those of the curves, which are closer to the truth than a timed run's.
fn bars(rows: &[Row], peaks: &[u64]) -> String {
    let with_peak = |(row, &peak): (&Row, &u64)| {
        let mut counters = row.counters();
        counters.max_live_bytes = peak;
        counters
    };
    let counters: Vec<_> = rows.iter().zip(peaks).map(with_peak).collect();
    let mut html = String::from("<div class=\"cards\">");
    for figure in rows.iter().take(1).flat_map(|row| row.variant.columns()) {
        let most = counters.iter().map(figure.read).fold(f64::MIN_POSITIVE, f64::max);
        _ = write!(html, "<figure class=\"bars\"><figcaption>{}</figcaption>", figure.label);
        for (row, counters) in rows.iter().zip(&counters) {
            let (level, share) = (row.variant.level, 100.0 * (figure.read)(counters) / most);
            let amount = figure.show(counters) + if row.error().is_some() { "*" } else { "" };
            _ = write!(
                html,
                "<span>{level}</span><span><i class=\"{level}\" style=\"width:{share:.1}%\"></i></span><span>{amount}</span>"
            );
        }
        html += "</figure>\n";
    }
    html += "</div>";
    for row in rows.iter().filter(|row| row.error().is_some()) {
        _ = write!(html, "<p>* The run at {} has stopped early: {}.</p>", row.variant.level, row.outcome());
    }
    html
}

/// A sample as a point of a picture of 100 by 100, whose upper right corner is `most`.
pub fn point((step, bytes): Sample, most: Sample) -> String {
    let scaled = |amount: u64, most: u64| 100.0 * amount as f64 / most.max(1) as f64;
    format!("{:.2},{:.2} ", scaled(step, most.0), 100.0 - scaled(bytes, most.1))
}

/// A picture of such points, with an axis of bytes beside it and one of steps below.
pub fn picture(label: &str, shapes: &str, (steps, bytes): Sample) -> String {
    let [top, middle] = [bytes, bytes / 2].map(|it| if bytes == 0 { String::new() } else { show_bytes(it) });
    format!(
        "<div class=\"chart\"><div class=\"axis upright\"><span>{top}</span><span>{middle}</span><span>0</span></div>\
         <svg viewBox=\"0 0 100 101\" preserveAspectRatio=\"none\" role=\"img\" aria-label=\"{label}\">{shapes}\
         <path d=\"M0 0H100M0 50H100\"/></svg>\
         <div class=\"axis\"><span>0</span><span>{steps} steps</span></div></div>"
    )
}

/// Runs each level again, and gives its curve and its peak. All the curves have one scale of bytes.
fn residency(
    program: &Program,
    rows: &[Row],
    runner: MakeRunner,
    stdin: &[u8],
) -> Result<(String, Vec<u64>), Error> {
    let measure = |row: &Row| {
        let runner =
            runner(&program.at_level(row.variant.level)?).stdin(stdin).max_steps(row.counters().steps);
        let (samples, counters) = residency::measure(runner);
        Ok((samples, counters.max_live_bytes.max(row.counters().max_live_bytes)))
    };
    let (curves, peaks): (Vec<_>, Vec<_>) = rows.iter().map(measure).collect::<Result<_, Error>>()?;
    let highest = peaks.iter().copied().max().unwrap_or_default();
    let mut html = String::from("<div class=\"cards\">");
    for ((row, samples), &peak) in rows.iter().zip(&curves).zip(&peaks) {
        let (level, steps) = (row.variant.level, row.counters().steps);
        let mut samples = residency::thinned(samples, MAX_POINTS, |&it| it);
        samples.extend(samples.last().map(|&(_, live)| (steps, live)));
        let points: String = samples.into_iter().map(|it| point(it, (steps, highest))).collect();
        let shape = format!("<polygon class=\"{level}\" points=\"0,101 0,100 {points}100,100 100,101\"/>");
        let peak = if peak == 0 {
            "too short a run to measure".into()
        } else {
            format!("peak {}", show_bytes(peak))
        };
        let picture = picture(&format!("Live heap at {level}"), &shape, (steps, highest));
        _ = writeln!(html, "<figure><figcaption>{level}: {peak}</figcaption>{picture}</figure>");
    }
    Ok((html + "</div>", peaks))
}
