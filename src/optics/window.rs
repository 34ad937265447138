//! The size of the lamp, from its image in the drop.
//!
//! A slice of a clear drop is a round lens. It turns a ray that enters at a share u of its radius
//! by 2 (asin u − asin(u/n)), so the bright window ends where that is the lamp's half-angle.

use super::edge::REFRACTIVE_INDEX;
use crate::geometry::{Line, Point};
use crate::view::View;

/// The number of slices that are searched.
const SLICES: usize = 16;
/// The window stands out of the drop by this share of the lamp's contrast, or more.
const DIMMEST: f32 = 0.3;
/// The lamp's image lies in the drop's own plane, so its rim is hardly softer than the outline: it
/// rises from a quarter to three quarters within this many blurs. A glow or a glint is softer.
const SOFTEST_BLURS: f64 = 2.6;
/// The outer parts of a slice are its limb.
const WIDEST: f64 = 0.88;

/// The lamp's half-angle in radians; none unless the drop shows a sharp window.
/// `outline` is in the frame of `base`.
pub(super) fn lamp(
    view: &View,
    base: Line,
    outline: &[Point],
    lamp_grey: f32,
    blur_px: f64,
) -> Option<f64> {
    let height = outline.iter().map(|point| point.y).fold(0.0, f64::max);
    let slices = (0..SLICES).filter_map(|slice| {
        let z = 0.8 * height * (slice as f64 + 0.5) / SLICES as f64;
        let is_above = |point: &&Point| point.y >= z;
        let (left, right) = (outline.iter().find(is_above)?.x, outline.iter().rfind(is_above)?.x);
        let radius = (right - left) / 2.0;
        let count = (2.0 * WIDEST * radius) as usize;
        let grey = |index: usize| {
            let x = left + (1.0 - WIDEST) * radius + index as f64;
            view.nearest(base.to_picture(Point::new(x, z)))
        };
        let greys: Vec<f32> = (0..count).map(grey).collect();
        let dark = greys.first()?.max(*greys.last()?);
        let peak = (0..count).max_by(|&a, &b| greys[a].total_cmp(&greys[b]))?;
        let rise = greys[peak] - dark;
        let ends = |share: f32| {
            let is_dark = |&index: &usize| greys[index] < dark + share * rise;
            Some([(0..peak).rfind(is_dark)?, (peak..count).find(is_dark)?].map(|index| index as f64))
        };
        let (wide, half, narrow) = (ends(0.25)?, ends(0.5)?, ends(0.75)?);
        let softness = (narrow[0] - wide[0]).midpoint(wide[1] - narrow[1]);
        let is_window = rise > DIMMEST * (lamp_grey - dark).abs()
            && lamp_grey > dark
            && softness <= SOFTEST_BLURS * blur_px;
        is_window.then_some((half[1] - half[0] - 1.0) / (2.0 * radius))
    });
    let share = slices.max_by(f64::total_cmp)?;
    (share > 0.0).then(|| 2.0 * (share.asin() - (share / REFRACTIVE_INDEX).asin()))
}
