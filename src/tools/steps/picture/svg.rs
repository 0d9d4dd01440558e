//! Pictures as SVG, for a page that has the report's style sheet.

use std::collections::HashMap;
use std::fmt::Write;

use super::{Object, POINTER, Picture, Shape, State, placing};
use crate::tools::quoting::html as escape;

/// In pixels: the width of a character, the height of a line, the room around a text, and that around the picture.
const CHARACTER: f64 = 7.8;
const LINE: f64 = 17.0;
const PADDING: f64 = 6.0;
const MARGIN: f64 = 22.0;

fn width_of(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER
}

fn size(object: &Object) -> [f64; 2] {
    let widths = object.texts.iter().map(|text| width_of(text) + 2.0 * PADDING);
    match object.shape {
        Shape::Fields => [widths.sum(), LINE + PADDING],
        _ => [widths.fold(0.0, f64::max), LINE * object.texts.len() as f64 + PADDING],
    }
}

/// A box in its place.
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
}

/// The pictures of one evaluation. They have one size and one origin, and each box has one place in all.
pub fn as_svg(pictures: &[&Picture]) -> Vec<String> {
    let places = placing::places(pictures, &size);
    let frame = |object: &Object| {
        let ([middle, top], [width, height]) = (places[&object.key], size(object));
        Frame { left: middle - width / 2.0, top, width, height }
    };
    let all = || pictures.iter().flat_map(|it| &it.boxes).map(frame);
    let left = all().map(|it| it.left).reduce(f64::min).unwrap_or_default() - MARGIN;
    let width = all().map(|it| it.left + it.width).fold(left, f64::max) + 3.0 * MARGIN - left;
    let height = all().map(|it| it.top + it.height).fold(0.0, f64::max) + 2.0 * MARGIN;
    let drawing = |picture: &&Picture| {
        let frames: HashMap<_, _> = picture.boxes.iter().map(|it| (it.key, frame(it))).collect();
        let (mut arrows, mut boxes) = (String::new(), String::new());
        for object in &picture.boxes {
            let pointers = write_box(&mut boxes, object, &frames[&object.key]);
            for (from, target) in pointers.into_iter().zip(&object.arrows) {
                target.iter().for_each(|target| write_arrow(&mut arrows, from, &frames[target]));
            }
        }
        format!(
            "<svg class=\"graph\" role=\"img\" aria-label=\"The heap\" viewBox=\"{left:.0} -{MARGIN} {width:.0} {height:.0}\" \
             style=\"width:{width:.0}px\">{boxes}{arrows}</svg>"
        )
    };
    pictures.iter().map(drawing).collect()
}

/// It gives the place of each pointer.
fn write_box(
    svg: &mut String,
    object: &Object,
    &Frame { left, top, width, height }: &Frame,
) -> Vec<[f64; 2]> {
    let (shape, radius) = if object.shape == Shape::Thunk { ("thunk", 10) } else { ("value", 2) };
    let (state, remark) = match object.state {
        State::AtRest => ("", ""),
        State::Waiting => (" waiting", ""),
        State::Reduced => (" reduced", ""),
        State::Updated => (" updated", "updated"),
    };
    _ = write!(
        svg,
        "<g class=\"{shape}{state}\" data-key=\"{}\"><rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"{radius}\"/>",
        object.key
    );
    let caption: Vec<_> =
        object.name.as_deref().into_iter().chain(Some(remark).filter(|it| !it.is_empty())).collect();
    if !caption.is_empty() {
        let (x, y) = (left + width / 2.0 + PADDING, top - 5.0);
        _ = write!(
            svg,
            "<text class=\"name\" x=\"{x:.1}\" y=\"{y:.1}\">{}</text>",
            escape(&caption.join(", "))
        );
    }
    let (mut pointers, mut x, mut y) = (Vec::new(), left + PADDING, top + (PADDING + LINE) / 2.0);
    for (index, text) in object.texts.iter().enumerate() {
        if object.shape == Shape::Fields && index > 0 {
            _ = write!(svg, "<path d=\"M{:.1} {top:.1}v{height:.1}\"/>", x - PADDING);
        }
        _ = write!(
            svg,
            "<text x=\"{x:.1}\" y=\"{y:.1}\" textLength=\"{:.1}\">{}</text>",
            width_of(text),
            escape(text)
        );
        let columns = text.chars().zip(0..).filter(|&(character, _)| character == POINTER);
        pointers.extend(columns.map(|(_, column)| [x + (f64::from(column) + 0.5) * CHARACTER, y]));
        match object.shape {
            Shape::Fields => x += width_of(text) + 2.0 * PADDING,
            _ => y += LINE,
        }
    }
    *svg += "</g>";
    pointers
}

/// An arrow comes down on a box that is lower than its pointer, dips below one that is beside it, and otherwise goes round to the
/// box's right side.
fn write_arrow(svg: &mut String, [x, y]: [f64; 2], to: &Frame) {
    const HEAD: f64 = 6.0;
    _ = if to.top > y {
        let (end_x, end_y) =
            (x.clamp(to.left + to.width / 2.0 - 2.0 * PADDING, to.left + to.width / 2.0), to.top - HEAD);
        let bend = (end_y - y) * 0.6;
        write!(
            svg,
            "<path class=\"arrow\" d=\"M{x:.1} {y:.1}C{x:.1} {:.1} {end_x:.1} {:.1} {end_x:.1} {end_y:.1}\"/>\
             <path class=\"head\" d=\"M{end_x:.1} {:.1}l-3.5 -7h7z\"/>",
            y + bend,
            end_y - bend,
            to.top
        )
    } else if to.top + to.height > y && !(to.left..to.left + to.width).contains(&x) {
        let (end_x, bottom) = (x.clamp(to.left + PADDING, to.left + to.width - PADDING), to.top + to.height);
        let (end_y, below) = (bottom + HEAD, bottom + MARGIN + HEAD);
        write!(
            svg,
            "<path class=\"arrow\" d=\"M{x:.1} {y:.1}C{x:.1} {below:.1} {end_x:.1} {below:.1} {end_x:.1} {end_y:.1}\"/>\
             <path class=\"head\" d=\"M{end_x:.1} {bottom:.1}l-3.5 7h7z\"/>"
        )
    } else {
        let (end_x, end_y) = (to.left + to.width + HEAD, to.top + to.height / 2.0);
        let outside = x.max(end_x) + 2.0 * MARGIN;
        write!(
            svg,
            "<path class=\"arrow\" d=\"M{x:.1} {y:.1}C{outside:.1} {:.1} {outside:.1} {end_y:.1} {end_x:.1} {end_y:.1}\"/>\
             <path class=\"head\" d=\"M{:.1} {end_y:.1}l7 -3.5v7z\"/>",
            y + 2.0 * MARGIN,
            end_x - HEAD
        )
    };
}
