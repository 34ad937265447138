//! Whether a figure is a drop: surely, doubtfully or not.

use super::baseline::Base;
use crate::geometry::curve::median;
use super::figure::Figure;
use super::silhouette::Silhouette;
use super::subpixel::Mark;
use super::{NoDrop, Support};
use crate::geometry::{Line, Point};

/// Anything narrower or lower cannot be told from dust, nor measured.
const LEAST_WIDTH_PX: f64 = 20.0;
const LEAST_HEIGHT_PX: f64 = 3.5;
/// Below these sizes a bump may be debris.
const SURE_WIDTH_PX: f64 = 40.0;
const SURE_HEIGHT_PX: f64 = 6.0;
/// A drop on a base this much narrower than itself would have angles above 173°.
const NARROWEST_BASE: f64 = 0.12;
/// Contact points that are less certain than this share of the base width are doubtful.
const VAGUEST: f64 = 0.012;

/// A shape lower than this share of its width needs a very straight substrate to be a drop.
const FLAT: f64 = 0.17;

/// What the figure is, if it cannot be a drop on a substrate.
pub(super) fn refusal(figure: &Figure) -> Option<NoDrop> {
    let Figure {
        silhouette,
        base,
        contacts_x,
        ..
    } = figure;
    let (gauge, width) = (&silhouette.gauge, figure.width());
    let is_outside = |&x: &f64| {
        gauge
            .view
            .clearance(base.line.to_picture(Point::new(x, 0.0)))
            < -1.5
    };
    let is_speck =
        width < LEAST_WIDTH_PX || figure.height < LEAST_HEIGHT_PX.max(2.0 * gauge.blur_px);
    // With nothing to stand on, only a clean dark outline is worth a doubtful row.
    let is_clean = gauge.polarity > 0.0
        && figure.roughness <= 0.7
        && figure.straight <= 0.3
        && figure.height >= FLAT * width;
    if is_speck || figure.roughness > 4.0 {
        Some(NoDrop::BareStage)
    } else if contacts_x[1] - contacts_x[0] < NARROWEST_BASE * width || gauge.blur_px > width / 20.0
    {
        Some(NoDrop::Floating)
    } else if base.support != Support::Hint && is_on_rod(silhouette, base) {
        Some(NoDrop::Hanging)
    } else if contacts_x.iter().any(is_outside) {
        Some(NoDrop::CutByFrame)
    } else if is_drawn(silhouette, &figure.marks, base.line) {
        Some(NoDrop::Drawing)
    } else {
        (base.support == Support::Ends && !base.solid && !is_clean).then_some(NoDrop::BareStage)
    }
}

/// Why the figure may be the wrong one.
pub(super) fn doubt(figure: &Figure) -> Option<&'static str> {
    let Figure { base, height, .. } = figure;
    let (gauge, width) = (&figure.silhouette.gauge, figure.width());
    let is_glint = gauge.polarity < 0.0 && !base.is_grounded() && base.support != Support::Frame;
    let is_uneven = !base.solid || base.sd_px[0].max(base.sd_px[1]) > 0.025 * height;
    let is_swell = *height < FLAT * width && base.support == Support::Edge && is_uneven;
    let doubts = [
        (figure.smooth < 0.6, "its outline has corners"),
        (figure.straight > 0.5, "its outline is mostly straight"),
        (
            is_glint,
            "it is a bright shape with no substrate beside it, as a highlight is",
        ),
        (
            is_vague(figure),
            "the substrate is blurred or uneven where the drop meets it",
        ),
        (
            gauge.blur_px > width / 40.0 + 0.5,
            "it is badly out of focus",
        ),
        (
            is_swell,
            "it is so flat that it may be a swell of an uneven substrate",
        ),
        (
            width < SURE_WIDTH_PX || *height < SURE_HEIGHT_PX,
            "it is so small that it may be debris",
        ),
        (
            figure.roughness > 1.0,
            "its outline is too rough for a liquid",
        ),
    ];
    base.doubt.or(doubts
        .into_iter()
        .find_map(|(holds, doubt)| holds.then_some(doubt)))
}

/// The summed contrast along the outline, lessened by each thing that speaks against a drop.
pub(super) fn score(figure: &Figure, doubtful: bool) -> f64 {
    let strength: f64 = figure.marks.iter().map(|mark| mark.contrast).sum();
    let trust = match figure.base.support {
        _ if doubtful => 0.5,
        Support::Frame => 0.6,
        _ => 1.0,
    };
    let roundness =
        (1.0 - figure.straight.powi(2)) * (8.0 * figure.height / figure.width()).min(1.0).sqrt();
    let smoothness = figure.smooth / (1.0 + 2.0 * figure.roughness.powi(2));
    strength * figure.silhouette.gauge.view.factor as f64 * trust * roundness * smoothness
}

/// Whether the baseline's uncertainty leaves a contact point in doubt.
fn is_vague(figure: &Figure) -> bool {
    let Figure {
        base,
        marks,
        contacts_x,
        ..
    } = figure;
    let most = VAGUEST * (contacts_x[1] - contacts_x[0]) + 1.0;
    base.support != Support::Hint
        && (0..2).any(|end| {
            // Under an overhang the outline flattens as it goes, and an error in height grows.
            let overhang = marks[end * (marks.len() - 1)]
                .normal
                .dot(&base.line.normal())
                .min(0.0);
            base.sd_px[end] > most * (1.0 - overhang * overhang).sqrt().max(0.2)
        })
}

/// Whether the silhouette has two straight parallel sides just above its base or just under it.
fn is_on_rod(silhouette: &Silhouette, base: &Base) -> bool {
    let width_at = |z: f64| {
        let [first, last] = [0, 1].map(|end| {
            let mut flank = silhouette
                .from(base.top, end)
                .map(|mark| base.line.to_local(mark.at));
            flank.find(|point| point.y <= z)
        });
        Some(last?.x - first?.x)
    };
    let reach = silhouette.gauge.reach_px();
    [1.0, -1.0].into_iter().any(|way| {
        width_at(2.0 * way * reach).is_some_and(|width| {
            let keeps_width = |share: f64| {
                let other = width_at(way * (2.0 * reach + share * width));
                other.is_some_and(|other| (other - width).abs() < 1.0 + 0.02 * width)
            };
            width > reach && [0.15, 0.3, 0.45, 0.6].into_iter().all(keeps_width)
        })
    })
}

/// Whether the outline is a thin stroke with the same ground on both sides, as is the baseline.
fn is_drawn(silhouette: &Silhouette, marks: &[Mark], line: Line) -> bool {
    let gauge = &silhouette.gauge;
    let depth = 2.0 * gauge.reach_px() + 0.004 * marks.len() as f64;
    let step = |at: Point, normal: Point| {
        (gauge.level(at, normal, depth) - gauge.level(at, normal, -depth)).abs()
    };
    let probes = || marks.iter().step_by(marks.len() / 16 + 1);
    let across_outline = median(probes().map(|mark| step(mark.at, mark.normal)));
    let across_base = median(probes().map(|mark| step(line.nearest(mark.at), line.normal())));
    across_outline.max(across_base) < 0.1 * silhouette.contrast
}
