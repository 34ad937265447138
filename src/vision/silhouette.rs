//! An arc measured at full resolution, and followed past its ends.

use super::arcs::Arc;
use crate::geometry::curve::{Circle, heading, median};
use super::subpixel::{Gauge, Mark};
use super::tail::Tracer;
use crate::view::View;
use crate::geometry::{Line, Point, quarter_turn};
use crate::statistics::{quantile, rms};

/// A larger drop is measured on a reduced picture: block means keep all that its edge tells.
const LARGEST_SPAN_PX: f64 = 900.0;
/// An edge counts as blurred by at least this many times the scatter of its points.
const RAGGED_BLURS: f64 = 5.0;
/// A point with less than this share of the arc's contrast is not on an edge.
const FAINTEST: f64 = 0.08;

/// The edge of a drop with whatever it runs into: a substrate, a reflection or a needle.
pub(super) struct Silhouette<'a> {
    pub gauge: Gauge<'a>,
    /// Clockwise, about a pixel apart but for gaps.
    pub marks: Vec<Mark>,
    /// The first and the last mark of the convex arc.
    pub core: [usize; 2],
    /// The first and the last smooth mark.
    pub ends: [usize; 2],
    /// The scatter of the arc's points.
    pub noise_px: f64,
    /// The arc's typical contrast.
    pub contrast: f64,
}

impl<'a> Silhouette<'a> {
    /// Measures an arc that was found in `coarse`. The tails follow the grey value at this
    /// share of the way from inside to outside.
    pub fn measure(arc: &Arc, coarse: &View<'a>, share: f64) -> Option<Self> {
        let points: Vec<Point> = arc
            .points()
            .into_iter()
            .map(|p| coarse.to_picture(p))
            .collect();
        let (low, high) = points
            .iter()
            .fold((points[0], points[0]), |(low, high), p| {
                (low.inf(p), high.sup(p))
            });
        let factor = ((high - low).max() / LARGEST_SPAN_PX) as usize + 1;
        let view = coarse.reduced(factor.min(coarse.factor));
        let zoom = coarse.factor as f64 / view.factor as f64;
        let points: Vec<Point> = points.into_iter().map(|p| view.to_view(p)).collect();
        // The outermost points bend into whatever ends the arc.
        let trim = (points.len() / 8).min(3);
        let places = fill_in(&points[trim..points.len() - trim], zoom);
        let mut gauge = Gauge::for_edge(view, arc.polarity, &places);

        let search = 0.5 + 0.5 * zoom;
        let mut core = gauge.snap(places.iter().copied(), search, 0.0);
        // Sharpening and compression leave an edge steep but ragged; a wider window steadies it.
        let ragged = (RAGGED_BLURS * scatter(&core)).min(3.0);
        if ragged > 1.2 * gauge.blur_px {
            gauge.blur_px = ragged;
            core = gauge.snap(places.into_iter(), search, 0.0);
        }
        let contrast = median(core.iter().map(|mark| mark.contrast));
        core.retain(|mark| mark.contrast > FAINTEST * contrast);
        if core.len() < 12 {
            return None;
        }
        for mark in &mut core {
            mark.smooth = true;
        }
        let length = core.len();
        let mut silhouette = Self {
            gauge,
            noise_px: scatter(&core),
            core: [0, length - 1],
            ends: [0, length - 1],
            marks: core,
            contrast,
        };
        let tracer = |sense: f64, goal: Mark| Tracer {
            gauge,
            sense,
            share,
            goal: goal.at,
            length,
            span: silhouette.span(),
            noise_px: silhouette.noise_px,
            faintest: FAINTEST * contrast,
        };
        let [backwards, onwards] = [
            tracer(-1.0, silhouette.marks[length - 1]),
            tracer(1.0, silhouette.marks[0]),
        ];
        let marks = &mut silhouette.marks;
        let last = onwards.extend(marks);
        let before = marks.len();
        marks.reverse();
        let first = backwards.extend(marks);
        marks.reverse();
        // A tail may replace the arc's last few marks, and even be shorter than they were.
        let shifted = |index: usize| (index + marks.len()).saturating_sub(before);
        silhouette.ends = [marks.len() - 1 - first, shifted(last)];
        silhouette.core = [
            shifted(0).max(silhouette.ends[0]),
            shifted((length - 1).min(last)),
        ];
        (silhouette.core[0] + 8 < silhouette.core[1]).then_some(silhouette)
    }

    /// The indices from `index` to one end of the silhouette.
    pub fn indices(&self, index: usize, end: usize) -> impl Iterator<Item = usize> + use<> {
        let count = if end == 0 {
            index + 1
        } else {
            self.marks.len() - index
        };
        (0..count).map(move |k| if end == 0 { index - k } else { index + k })
    }

    /// The marks from `index` to one end of the silhouette.
    pub fn from(&self, index: usize, end: usize) -> impl Iterator<Item = &Mark> {
        self.indices(index, end).map(|k| &self.marks[k])
    }

    /// The mark of the arc that lies highest above a line.
    pub fn highest(&self, line: Line) -> usize {
        let height = |&k: &usize| line.height(self.marks[k].at);
        let arc = self.core[0]..=self.core[1];
        arc.max_by(|a, b| height(a).total_cmp(&height(b)))
            .unwrap_or(self.core[0])
    }

    /// The first and the last mark of the run round `top` that lies above a line; none unless the
    /// silhouette crosses the line at both ends.
    pub fn run_above(&self, line: Line, top: usize) -> Option<[usize; 2]> {
        let is_below = |mark: &Mark| line.height(mark.at) <= 0.0;
        let first = self.marks[..=top].iter().rposition(is_below)? + 1;
        let last = top + self.marks[top..].iter().position(is_below)?;
        (first + 4 < last).then(|| [first, last - 1])
    }

    /// The marks on each side of `top` where the silhouette reaches a line, or comes nearest to it.
    pub fn run_to(&self, line: Line, top: usize) -> [usize; 2] {
        [0, 1].map(|end| {
            let height = |&k: &usize| line.height(self.marks[k].at);
            let lowest = self
                .indices(top, end)
                .map(|k| height(&k))
                .fold(f64::INFINITY, f64::min);
            // A substrate is never quite flat, so the first mark that comes close counts.
            let close = lowest.max(0.0) + 0.75;
            let lands = |k: &usize| {
                let past_corner = !(self.ends[0]..=self.ends[1]).contains(k);
                height(k)
                    < close
                        + if past_corner {
                            self.gauge.reach_px()
                        } else {
                            0.0
                        }
            };
            self.indices(top, end).find(lands).unwrap_or(top)
        })
    }

    /// The number of marks over which the outline is nearly a circle, yet noise averages out.
    pub fn span(&self) -> usize {
        let least = (6.0 * self.gauge.blur_px).max(10.0) as usize;
        ((self.core[1] - self.core[0]) / 12).clamp(least, 50)
    }
}

/// Places a pixel or less apart along points that are `spacing` apart, with their normals.
fn fill_in(points: &[Point], spacing: f64) -> Vec<(Point, Point)> {
    let mut places = Vec::new();
    for run in points.chunk_by(|a, b| (b - a).norm() < 3.5 * spacing) {
        for k in 1..run.len() {
            let tangent = heading(run[k.saturating_sub(3)], run[(k + 2).min(run.len() - 1)]);
            let step = run[k] - run[k - 1];
            let count = step.amax().ceil().max(1.0);
            let between = (0..count as usize).map(|n| run[k - 1] + step * (n as f64 / count));
            places.extend(between.map(|at| (at, quarter_turn(tangent))));
        }
    }
    places
}

/// The typical distance of the marks from circles through short runs of them.
fn scatter(marks: &[Mark]) -> f64 {
    let points: Vec<Point> = marks.iter().map(|mark| mark.at).collect();
    let runs = points
        .chunks_exact(points.len().clamp(1, 20))
        .filter_map(|run| {
            let circle = Circle::fit(run)?;
            Some(rms(run.iter().map(|&point| circle.distance(point))))
        });
    (1.1 * quantile(runs, 0.6)).max(0.01)
}
