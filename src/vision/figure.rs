//! The part of a silhouette that stands above its base, and that part's proportions.

use super::Support;
use super::baseline::Base;
use super::clipping;
use crate::geometry::curve::{Circle, median};
use super::silhouette::Silhouette;
use super::subpixel::Mark;
use crate::geometry::{Line, Outline, Point};
use crate::statistics::rms;

/// A liquid's outline follows circles over an eighth of its length to this share of its size,
/// beyond the noise of a sharp edge.
const ROUGHEST: f64 = 0.002;

/// It follows circles over a quarter of its length to this share of its height.
const LUMPIEST: f64 = 0.012;

/// An outline is saturated if more than this share of it is clipped.
const SATURATED: f64 = 0.33;

/// An outline on a base, in the pixels of its silhouette's view.
pub(super) struct Figure<'a> {
    pub silhouette: Silhouette<'a>,
    pub base: Base,
    /// The marks above the base that blur has not displaced.
    pub marks: Vec<Mark>,
    pub contacts_x: [f64; 2],
    /// The least and the greatest x.
    pub extent: [f64; 2],
    pub height: f64,
    /// 1 at the limit of what a liquid's outline shows.
    pub roughness: f64,
    /// The share of the outline that is straight.
    pub straight: f64,
    /// The share of the outline that goes on from the arc without a corner.
    pub smooth: f64,
    pub saturated: bool,
}

impl<'a> Figure<'a> {
    /// None if next to nothing stands above the base.
    pub fn cut(silhouette: Silhouette<'a>, base: Base) -> Option<Self> {
        let mut marks = clear_marks(&silhouette, &base)?;
        let saturated = clipping::share(&silhouette.gauge, &marks) > SATURATED;
        let shift = clipping::shift_px(&silhouette.gauge, &marks);
        for mark in &mut marks {
            mark.at += mark.normal * shift;
        }
        let contacts_x = [0, 1].map(|end| contact_x(&marks, end, base.line, silhouette.span()));
        let local: Vec<Point> = marks
            .iter()
            .map(|mark| base.line.to_local(mark.at))
            .collect();
        let (low, high) = local.iter().fold((local[0], local[0]), |(low, high), p| {
            (low.inf(p), high.sup(p))
        });
        let extent = [low.x.min(contacts_x[0]), high.x.max(contacts_x[1])];
        let rough = roughness(&local, 8) / (ROUGHEST * (extent[1] - extent[0]) + 0.15);
        Some(Self {
            roughness: rough.max(roughness(&local, 4) / (LUMPIEST * high.y)),
            straight: straight_share(&local),
            smooth: marks.iter().filter(|mark| mark.smooth).count() as f64 / marks.len() as f64,
            height: high.y,
            saturated,
            silhouette,
            base,
            marks,
            contacts_x,
            extent,
        })
    }

    pub fn width(&self) -> f64 {
        self.extent[1] - self.extent[0]
    }

    /// The outline in the picture's coordinates.
    pub fn outline(&self) -> Outline {
        let gauge = &self.silhouette.gauge;
        let factor = gauge.view.factor as f64;
        Outline {
            points: self
                .marks
                .iter()
                .map(|mark| gauge.view.to_picture(mark.at))
                .collect(),
            baseline: Line {
                origin: gauge.view.to_picture(self.base.line.origin),
                ..self.base.line
            },
            contacts_x: self.contacts_x.map(|x| x * factor),
            baseline_sd_px: self.base.sd_px.map(|sd| sd * factor),
bias_sd_px: 0.3, ripple_sd_px: 0.1,
            blur_px: gauge.blur_px * factor,
        }
    }
}

fn clear_marks(silhouette: &Silhouette, base: &Base) -> Option<Vec<Mark>> {
    let line = base.line;
    let reach = silhouette.gauge.reach_px();
    let is_clear = |mark: &Mark| {
        let up = mark.normal.dot(&line.normal()).clamp(-1.0, 1.0);
        // The edge must be clear of the corner, and of any other edge that its scan would meet.
        let room = match base.support {
            Support::Reflection => (0.9 * up.abs()).max(0.8),
            Support::Frame => 0.2 + up.abs(),
            _ if up < 0.0 => (-1.5 * up).max(0.85),
            _ if base.underside => 1.0 + 0.5 * up,
            _ => (1.0 - up * up).sqrt().max(0.3) * 0.85,
        };
        mark.contrast > 0.0 && line.height(mark.at) > room * reach
    };
    let run = silhouette.run_to(line, base.top);
    let feet = [0, 1].map(|end| {
        // The smooth outline is trusted to its end, unless that is well above the base.
        let smooth = silhouette.ends[end].clamp(run[0], run[1]);
        let lands = line.height(silhouette.marks[smooth].at)
            < (3.0 * reach).max(0.2 * line.height(silhouette.marks[base.top].at));
        let mut inwards = silhouette.indices(if lands { smooth } else { run[end] }, 1 - end);
        inwards.find(|&k| is_clear(&silhouette.marks[k]))
    });
    let feet = [feet[0]?, feet[1]?];
    let trusted = silhouette.ends[0]..=silhouette.ends[1];
    let marks: Vec<Mark> = (feet[0]..=feet[1])
        .filter(|k| silhouette.marks[*k].smooth || !trusted.contains(k))
        .map(|k| silhouette.marks[k])
        .filter(is_clear)
        .collect();
    // Where a glint touches the edge, points jump between the two. A true edge runs on.
    let runs = marks
        .chunk_by(|a, b| (b.at - a.at).norm() < 2.5)
        .filter(|run| run.len() >= 4);
    let marks: Vec<Mark> = runs.flatten().copied().collect();
    (marks.len() >= 12).then_some(marks)
}

/// Where one end of the outline, carried on as a circle through at least `span` marks, meets the line.
fn contact_x(marks: &[Mark], end: usize, line: Line, span: usize) -> f64 {
    let foot = marks[end * (marks.len() - 1)];
    let (height, out) = (line.height(foot.at), foot.normal.dot(&line.direction).abs());
    // The further the outline must be carried on, the more of it is needed.
    let needed = ((4.0 * height / out.max(0.1)) as usize).min(marks.len() / 2);
    let span = needed.max(span).min(marks.len());
    let points: Vec<Point> = marks[end * (marks.len() - span)..][..span]
        .iter()
        .map(|mark| mark.at)
        .collect();
    let contact = Circle::fit(&points).and_then(|circle| circle.crossing(line, foot.at));
    let plausible = contact.filter(|contact| (contact - foot.at).norm() < 20.0 * height);
    line.to_local(plausible.unwrap_or(foot.at)).x
}

/// The typical distance of an outline from circles through each of so many parts of it.
fn roughness(points: &[Point], parts: usize) -> f64 {
    let parts = points.chunks_exact((points.len() / parts).max(12));
    median(parts.map(|part| {
        Circle::fit(part).map_or(f64::INFINITY, |circle| {
            rms(part.iter().map(|&p| circle.distance(p)))
        })
    }))
}

/// The share of an outline that bends ten times less than a circle of its width and height.
fn straight_share(local: &[Point]) -> f64 {
    let half = (local[local.len() - 1].x - local[0].x) / 2.0;
    let height = local.iter().map(|point| point.y).fold(0.0, f64::max);
    let least = 0.1 * 2.0 * height / (half * half + height * height);
    let parts = local.chunks_exact((local.len() / 6).max(12));
    let count = parts.len() as f64;
    parts
        .filter(|part| Circle::fit(part).is_some_and(|circle| circle.curvature().abs() < least))
        .count() as f64
        / count
}
