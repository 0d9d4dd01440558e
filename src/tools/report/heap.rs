//! The page of `kvm heap`: the live heap over time, stacked by who has made it, and the tables of its peak.

use crate::Program;

use super::charts::{MAX_POINTS, picture, point};
use super::{document, escape, inputs_line, with_code, with_code_marks};
use crate::tools::figures::show_bytes;
use crate::tools::heap::findings::{Findings, Share, ranked, total};
use crate::tools::residency;
use crate::tools::{Inside, heap};

/// So many producers have a band of their own. The style sheet has one more colour, for the rest.
const BANDS: usize = 7;

/// A few words that come and go should not fill the chart.
const LEAST_SCALE: u64 = 1 << 10;

pub fn page(program: &Program, settings: &[String], findings: &Findings) -> String {
    let name = escape(program.source_names().first().unwrap_or(&""));
    let heading = format!("<h1>{name} at level {}</h1>\n{}", program.level(), inputs_line(settings));
    document(&name, &(heading + &section(program, findings)))
}

pub fn section(program: &Program, findings: &Findings) -> String {
    let sentences: String =
        findings.sentences.iter().map(|it| format!("<p class=\"finding\">{}</p>\n", with_code(it))).collect();
    let tables: String = heap::tables(program.module(), findings)
        .iter()
        .map(|table| format!("<figure>{}</figure>\n", table.html()))
        .collect();
    if findings.holders.is_empty() {
        return sentences;
    }
    format!(
        "{sentences}<h2>Live heap during the run</h2>\n{}\n<h2>At its peak, at step {}</h2>\n<div class=\"cards wide\">{}</div>\n",
        chart(findings),
        findings.step,
        with_code_marks(&tables),
    )
}

fn chart(findings: &Findings) -> String {
    let samples: Vec<_> = findings.samples.iter().collect();
    let samples = residency::thinned(&samples, MAX_POINTS, |(step, shares)| (*step, total(shares)));
    let label = |share: &Share| format!("`{}`: {}", share.named.0, share.kind.1);
    let areas = samples.iter().flat_map(|(_, shares)| shares).map(|share| (label(share), share.bytes));
    let mut labels: Vec<_> = ranked(areas).into_iter().map(|(label, _)| label).collect();
    if labels.len() > BANDS + 1 {
        labels.splice(BANDS.., ["the rest".into()]);
    }
    let band = |share: &Share| labels.iter().position(|it| *it == label(share)).unwrap_or(BANDS);
    let most = (samples.last().map_or(0, |(step, _)| *step), findings.peak_bytes.max(LEAST_SCALE));
    let (mut shapes, mut legend) = (String::new(), String::new());
    // Each shape is all the bands up to its own, and the lower ones are drawn over it.
    for (index, label) in labels.iter().enumerate().rev() {
        let height = |shares: &[Share]| shares.iter().filter(|it| band(it) <= index).map(|it| it.bytes).sum();
        let points: String =
            samples.iter().map(|(step, shares)| point((*step, height(shares)), most)).collect();
        let title = escape(&label.replace('`', ""));
        shapes += &format!(
            "<polygon class=\"band{index}\" points=\"0,100 {points}100,100\"><title>{title}</title></polygon>"
        );
        legend.insert_str(0, &format!("<li><i class=\"band{index}\"></i>{}</li>", with_code(label)));
    }
    format!(
        "<figure class=\"stacked\"><figcaption>peak {}</figcaption>{}<ul class=\"legend\">{legend}</ul></figure>",
        show_bytes(findings.peak_bytes),
        picture("The live heap, by the definitions that have made it", &shapes, most),
    )
}
