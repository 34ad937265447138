//! The width of a rod, such as a dosing needle.

use super::edge::{self, Body, Levels};
use super::profile::{Profile, Stretch};
use super::response::Response;
use super::{BLUR_ERROR, Optics};
use crate::geometry::curve::median;
use crate::geometry::{Line, Point};
use crate::statistics::rms;
use crate::view::View;

/// The width is measured at this many places.
const PLACES: usize = 8;

/// The width between two straight edges, and its deviation, under a drop's optics. Each line runs
/// roughly along one, with z outwards; the first is used between two values of its x.
pub(crate) fn rod_width(
    view: &View,
    sides: [Line; 2],
    [from, to]: [f64; 2],
    optics: &Optics,
) -> Option<(f64, f64)> {
    let (light, response) = (&optics.light, Response::new(optics.encoding));
    let half_width = -sides[0].height(sides[1].origin) / 2.0;
    let edge = |side: Line, near: Point| {
        let stretch = Stretch {
            at: side.nearest(near),
            normal: side.normal(),
            curvature: 0.0,
            length_px: (to - from) / PLACES as f64,
        };
        let mut profile = Profile::across(view, &stretch, [-24.0, half_width.min(24.0)], 0.5, None);
        let step = profile.step(4.0)?;
        profile.trim([
            step.reach_px[0] - 2.0 - step.blur_px,
            step.reach_px[1] + step.blur_px,
        ]);
        let [outside, inside] = profile.ends().map(|grey| response.decode(grey).into());
        let clipped = profile.is_clipped();
        let start = Levels {
            depth_px: step.middle_px,
            outside: if clipped {
                light.lamp_level.max(1.0)
            } else {
                outside
            },
            inside,
            extra: (step.blur_px.powi(2) - light.blur_px.powi(2))
                .max(0.1)
                .sqrt(),
        };
        let freedom = [if clipped { 1e-4 } else { 1.0 }, 10.0];
        let placed = edge::place(
            &profile,
            (light, &response),
            &Body::Defocused,
            start,
            freedom,
        )?;
        Some((
            stretch.at - stretch.normal * placed.levels.depth_px,
            step.blur_px,
        ))
    };
    let widths = (0..PLACES).filter_map(|place| {
        let near = sides[0].to_picture(Point::new(
            from + (to - from) * (place as f64 + 0.5) / PLACES as f64,
            0.0,
        ));
        let [(first, blur_px), (second, _)] = [edge(sides[0], near)?, edge(sides[1], near)?];
        Some(((first - second).dot(&sides[0].normal()), blur_px))
    });
    let widths: Vec<(f64, f64)> = widths.collect();
    let width_px = median(widths.iter().map(|width| width.0));
    let scatter = rms(widths.iter().map(|width| width.0 - width_px));
    // Polished steel mirrors the lamp at its limb, and dull steel does not.
    let limb_px = width_px * (1.0 - (light.lamp / 2.0).cos()) / 2.0;
    let sd_px = (2.0 * BLUR_ERROR * median(widths.iter().map(|width| width.1)))
        .hypot(scatter / 2.0)
        .hypot(limb_px);
    (widths.len() > PLACES / 2 && scatter < 0.3 + 0.01 * width_px)
        .then_some((width_px + limb_px, sd_px))
}
