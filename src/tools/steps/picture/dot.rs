//! A picture in the language of Graphviz.

use std::fmt::Write;

use super::{Object, POINTER, Picture, Shape, State};
use crate::tools::quoting::{html, visible};

/// The graph, with a caption below it.
pub fn as_dot(picture: &Picture, caption: &str) -> String {
    let more = if picture.left_out > 0 {
        format!(" ({} more boxes are left out)", picture.left_out)
    } else {
        String::new()
    };
    let mut dot = format!(
        "digraph heap {{\n  label=<{}{more}>;\n  node [shape=plain, fontname=\"monospace\"];\n",
        escape(caption)
    );
    for object in &picture.boxes {
        let name = object.name.as_ref().map_or(String::new(), |name| format!(", xlabel=<{}>", escape(name)));
        _ = writeln!(dot, "  n{} [label=<{}>{name}];", object.key, table(object));
    }
    for object in &picture.boxes {
        for (port, target) in object.arrows.iter().enumerate().filter_map(|(port, it)| Some((port, (*it)?))) {
            _ = writeln!(dot, "  n{}:p{port} -> n{target};", object.key);
        }
    }
    dot + "}\n"
}

/// Graphviz gives a backslash a meaning even in such a label.
fn escape(text: &str) -> String {
    html(&visible(text)).replace('\\', "\\\\")
}

/// Each pointer is a cell of its own, which its arrow starts from.
fn table(object: &Object) -> String {
    let mut ports = 0..;
    let mut cells = |text: &str| {
        let cell = |piece: &str| match piece.strip_suffix(POINTER) {
            Some("") => format!("<td port=\"p{}\">{POINTER}</td>", ports.next().unwrap_or_default()),
            Some(before) => {
                format!(
                    "<td>{}</td><td port=\"p{}\">{POINTER}</td>",
                    escape(before),
                    ports.next().unwrap_or_default()
                )
            }
            None => format!("<td>{}</td>", escape(piece)),
        };
        text.split_inclusive(POINTER).map(cell).collect::<String>()
    };
    let colour = match object.state {
        State::AtRest => "white",
        State::Waiting => "#fff6d1",
        State::Reduced => "#ffe27a",
        State::Updated => "#bfead8",
    };
    let (style, rows): (_, String) = match object.shape {
        Shape::Fields => (
            "border=\"0\" cellborder=\"1\" cellpadding=\"4\"",
            format!("<tr>{}</tr>", object.texts.iter().map(|text| cells(text)).collect::<String>()),
        ),
        shape => {
            let row = |text: &String| {
                format!(
                    "<tr><td align=\"left\"><table border=\"0\" cellspacing=\"0\" cellpadding=\"0\"><tr>{}</tr></table></td></tr>",
                    cells(text)
                )
            };
            let style =
                if shape == Shape::Thunk { "cellborder=\"0\" style=\"rounded\"" } else { "cellborder=\"0\"" };
            (style, object.texts.iter().map(row).collect())
        }
    };
    format!("<table {style} cellspacing=\"0\" bgcolor=\"{colour}\">{rows}</table>")
}
