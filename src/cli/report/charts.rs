//! Bars of the counters, and curves of the live heap.

use std::fmt::Write;
use std::io;

use kvm::Program;

use super::MakeRunner;
use crate::compare::Row;
use crate::figures::Variant;
use crate::figures::show_bytes;
use crate::terminal::Stop;

/// A curve has no more points than this.
const MAX_POINTS: usize = 300;

pub fn bars(rows: &[Row]) -> String {
    let mut html = String::from("<div class=\"cards\">");
    for figure in rows.iter().take(1).flat_map(|row| row.variant.columns()) {
        let most = rows.iter().map(|row| (figure.read)(&row.counters)).fold(f64::MIN_POSITIVE, f64::max);
        _ = write!(html, "<figure class=\"bars\"><figcaption>{}</figcaption>", figure.label);
        for row in rows {
            let (level, share) = (row.variant.level, 100.0 * (figure.read)(&row.counters) / most);
            let amount = figure.show(&row.counters) + if row.error.is_some() { "*" } else { "" };
            _ = write!(
                html,
                "<span>{level}</span><span><i class=\"{level}\" style=\"width:{share:.1}%\"></i></span><span>{amount}</span>"
            );
        }
        html += "</figure>\n";
    }
    html += "</div>";
    for row in rows.iter().filter(|row| row.error.is_some()) {
        _ = write!(html, "<p>* The run at {} has stopped early: {}.</p>", row.variant.level, row.outcome());
    }
    html
}

/// Runs each level again with frequent collections, which would have spoilt the times.
pub fn residency(program: &Program, rows: &[Row], runner: MakeRunner, stdin: &[u8]) -> Result<String, Stop> {
    let mut html = String::from("<div class=\"cards\">");
    for Row { variant: Variant { level, .. }, counters, .. } in rows {
        let mut samples = vec![(0, 0)];
        let measured =
            runner(&program.at_level(*level)?).measure_residency(true).stdin(stdin).max_steps(counters.steps);
        let mut collections = 0;
        let mut collected_at = 0;
        let last = measured
            .on_progress(|now| {
                // A report comes just before each collection, so what that finds is seen in the next.
                samples.extend((now.collections > collections).then_some((collected_at, now.live_bytes)));
                (collections, collected_at) = (now.collections, now.steps);
            })
            .run_to(io::sink())
            .unwrap_or_else(|error| error.counters());
        samples.extend([(collected_at, last.live_bytes), (last.steps, last.live_bytes)]);
        let highest = samples
            .chunks(samples.len().div_ceil(MAX_POINTS))
            .filter_map(|chunk| chunk.iter().max_by_key(|sample| sample.1));
        let scaled = |amount: u64, most: u64| 100.0 * amount as f64 / most.max(1) as f64;
        let point = |&(step, live): &(u64, u64)| {
            format!("{:.1},{:.1} ", scaled(step, last.steps), 100.0 - scaled(live, last.max_live_bytes))
        };
        let points: String = highest.map(point).collect();
        let peak = if last.collections == 0 {
            "too short a run to collect".into()
        } else {
            format!("peak {}", show_bytes(last.max_live_bytes))
        };
        _ = writeln!(
            html,
            "<figure><figcaption>{level}: {peak}</figcaption>\
             <svg viewBox=\"0 -4 100 104\" preserveAspectRatio=\"none\" role=\"img\" aria-label=\"Live heap at {level}\">\
             <polygon class=\"{level}\" points=\"0,100 {points}100,100\"/></svg>\
             <div class=\"axis\"><span>0</span><span>{} steps</span></div></figure>",
            last.steps
        );
    }
    Ok(html + "</div>")
}
