//! The straight edge that a silhouette's tails run along.

use crate::geometry::{Line, Point};
use crate::statistics::{quantile, rms};
use crate::vision::clipping;
use crate::geometry::curve::{fit_line, heading, median};
use crate::vision::silhouette::Silhouette;
use crate::vision::subpixel::{Gauge, Mark};

/// Lines are tried through the marks at these shares of the arc's length past its ends.
const PROBES: [f64; 7] = [0.04, 0.08, 0.15, 0.3, 0.55, 1.0, 1.8];
/// Neighbouring points of an edge share their errors over about this many pixels.
const CORRELATION_PX: f64 = 8.0;

/// A straight edge beside or under a drop.
#[derive(Clone, Copy)]
pub(super) struct Substrate {
    /// With z towards the arc.
    pub line: Line,
    pub sd_px: f64,
    /// How many pixels of each tail lie on it.
    pub lengths: [usize; 2],
    /// It is the drop's own underside, on a substrate as bright as the background.
    pub underside: bool,
    /// Both tails follow it for long, so it gives the substrate's direction.
    pub solid: bool,
    /// Its contrast, as a share of the drop's.
    pub contrast: f64,
    /// How far each tail runs above the line next to the drop, where the substrate is not flat.
    pub rises_px: [f64; 2],
}

/// The line that the two tails follow best, with the whole arc above it.
pub(super) fn find(silhouette: &Silhouette) -> Option<Substrate> {
    let Silhouette { core, marks, .. } = silhouette;
    let length = (core[1] - core[0]) as f64;
    let tolerance = (0.5 + 0.3 * silhouette.gauge.blur_px).max(0.003 * length);
    let tails = [0, 1].map(|end| silhouette.from(core[end], end).copied().collect::<Vec<_>>());
    let probes = [0, 1].map(|end| {
        let smooth = silhouette.ends[end].abs_diff(core[end]);
        let mut offsets: Vec<usize> = PROBES
            .iter()
            .map(|p| smooth + 3 + (p * length) as usize)
            .collect();
        offsets.extend([smooth / 2, tails[end].len().saturating_sub(3)]);
        let found = offsets.into_iter().filter_map(|k| tails[end].get(k));
        found
            .filter(|m| m.contrast > 0.0)
            .map(|m| m.at)
            .collect::<Vec<_>>()
    });
    let across = probes[0]
        .iter()
        .flat_map(|&a| probes[1].iter().map(move |&b| (a, b)));
    let along = probes
        .iter()
        .flat_map(|side| side.windows(2).map(|pair| (pair[0], pair[1])));
    let middle = marks[(core[0] + core[1]) / 2].at;
    let on_line = |line: Line, mark: &Mark| {
        line.height(mark.at).abs() < tolerance
            && mark.contrast > 0.0
            && mark.normal.dot(&line.normal()).abs() > 0.85
    };
    let stride = length as usize / 100 + 1;
    let support = |line: Line| -> f64 {
        let side = |tail: &Vec<Mark>| -> f64 {
            let found = tail
                .iter()
                .enumerate()
                .step_by(stride)
                .filter(|(_, m)| on_line(line, m));
            found.map(|(k, _)| 1.0 / (1.0 + k as f64 / length)).sum()
        };
        // Square roots favour a line with both tails on it.
        tails.iter().map(|tail| side(tail).sqrt()).sum()
    };
    let (_, mut line) = across
        .chain(along)
        .filter_map(|(a, b)| Line::through(a, b))
        .map(|line| facing(line, middle))
        .filter(|line| {
            // A faint end of the arc may be a reflection, under the line.
            let arc = (0..=16).map(|k| &marks[core[0] + k * (core[1] - core[0]) / 16]);
            let mut strong = arc.filter(|mark| mark.contrast > 0.5 * silhouette.contrast);
            strong.all(|mark| line.height(mark.at) > -2.0 * tolerance) && line.height(middle) > 2.0
        })
        .map(|line| (support(line), line))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;

    let mut near: [Vec<Mark>; 2] = Default::default();
    for _ in 0..2 {
        near = [0, 1].map(|end| {
            let found = tails[end].iter().filter(|mark| on_line(line, mark));
            let mut found: Vec<Mark> = found.copied().take((0.6 * length) as usize + 20).collect();
            // Blur bends the edge next to the drop.
            found.drain(..((3.0 * silhouette.gauge.reach_px()) as usize).min(found.len() / 4));
            found
        });
        line = trimmed_line(near.iter().flatten().map(|mark| mark.at).collect(), line)?;
    }
    let all = near.concat();
    let facing_down = all
        .iter()
        .filter(|m| m.normal.dot(&line.normal()) < 0.0)
        .count();
    let along = || all.iter().map(|mark| line.to_local(mark.at).x);
    let (first, last) = (
        along().fold(f64::MAX, f64::min),
        along().fold(f64::MIN, f64::max),
    );
    let mut feet = silhouette.ends.map(|k| line.to_local(marks[k].at));
    // Past a blunt corner, each smooth end runs along the underside to the other foot.
    feet.sort_by(|a, b| a.x.total_cmp(&b.x));
    let (extent, chord) = (last - first, feet[1].x - feet[0].x);
    let underside = 2 * facing_down > all.len();
    // A line that only touches a closed shape, such as a whole reflection, is no underside.
    let gap = feet[0].y.abs().max(feet[1].y.abs());
    let between = (feet[0].x..feet[1].x).contains(&((first + last) / 2.0));
    let tangent =
        underside && (!between || gap > 3.0 * silhouette.gauge.reach_px() + 0.03 * length);
    if tangent || (all.len() as f64) < (0.08 * length).max(8.0) {
        return None;
    }
    let shift = clipping::shift_px(&silhouette.gauge, &all);
    let lift = line.normal() * if underside { -shift } else { shift };
    Some(Substrate {
        line: Line {
            origin: line.origin + lift,
            ..line
        },
        sd_px: deviation(silhouette, line, &all).hypot(shift / 2.0),
        lengths: [near[0].len(), near[1].len()],
        underside,
        contrast: median(all.iter().map(|mark| mark.contrast)) / silhouette.contrast,
        solid: near
            .iter()
            .all(|side| side.len() as f64 > 0.04 * length + 4.0)
            && extent > 0.5 * chord,
        rises_px: [0, 1].map(|end| rise(silhouette, line, &tails[end], tolerance)),
    })
}

/// The height of a tail just past its corner, if that is clearly not the line's.
fn rise(silhouette: &Silhouette, line: Line, tail: &[Mark], tolerance: f64) -> f64 {
    let reach = silhouette.gauge.reach_px();
    let beside = tail.iter().filter(|mark| {
        !mark.smooth
            && mark.normal.dot(&line.normal()) > 0.9
            && line.height(mark.at).abs() < 2.0 * reach
    });
    let heights: Vec<f64> = beside
        .skip(reach as usize)
        .take(2 * silhouette.span())
        .map(|m| line.height(m.at))
        .collect();
    // Dust only adds, so the lower quartile counts.
    let rise = quantile(heights, 0.25);
    if rise.abs() > tolerance { rise } else { 0.0 }
}

impl Substrate {
    /// Whether a line runs its way, to within an angle.
    pub fn is_parallel(&self, line: Line, most_deg: f64) -> bool {
        self.line.direction.dot(&line.direction) >= most_deg.to_radians().cos()
    }

    /// Whether it is no edge, but the place where the drop's reflection fades away.
    pub fn is_fade(&self) -> bool {
        self.underside && self.sd_px > 0.5
    }

    /// The line under a drop whose feet are near these points, and its deviation at each.
    pub fn under(&self, feet: [Point; 2]) -> (Line, [f64; 2]) {
        let [first, last] = [0, 1].map(|end| {
            self.line.to_picture(Point::new(
                self.line.to_local(feet[end]).x,
                self.rises_px[end],
            ))
        });
        let line = Line::through(first, last)
            .filter(|line| line.direction.dot(&self.line.direction) > 0.99);
        (
            line.unwrap_or(self.line),
            self.rises_px.map(|rise| self.sd_px.hypot(rise / 2.0)),
        )
    }
}

/// The line, directed so that the point lies above it.
pub(super) fn facing(line: Line, point: Point) -> Line {
    Line {
        direction: line.direction * line.height(point).signum(),
        ..line
    }
}

/// The line through the points, leaving out those on dust.
fn trimmed_line(mut points: Vec<Point>, rough: Line) -> Option<Line> {
    let mut line = fit_line(&points, rough.direction)?;
    for _ in 0..2 {
        let limit = 0.05 + 4.0 * median(points.iter().map(|&p| line.height(p).abs()));
        points.retain(|&point| line.height(point).abs() <= limit);
        line = fit_line(&points, heading(Point::zeros(), rough.direction))?;
    }
    Some(line)
}

/// How well the line gives the height of the contact points.
fn deviation(silhouette: &Silhouette, line: Line, marks: &[Mark]) -> f64 {
    let mean_height =
        |run: &[Mark]| run.iter().map(|m| line.height(m.at)).sum::<f64>() / run.len() as f64;
    let scatter = rms(marks.iter().map(|mark| line.height(mark.at)));
    let noise = scatter * (CORRELATION_PX / marks.len() as f64).sqrt();
    let waviness = rms(marks.chunks(marks.len().div_ceil(6)).map(mean_height));
    // An edge that is out of focus is the sample's front or back, not the plane of the drop.
    let defocus = 0.5
        * (blur_across(&silhouette.gauge, line, marks) - 1.2 * silhouette.gauge.blur_px).max(0.0);
    (0.02_f64.powi(2) + noise * noise + waviness * waviness + defocus * defocus).sqrt()
}

/// The blur of the edge along a line, from its mean profile: its step over √(2π) times its slope.
fn blur_across(gauge: &Gauge, line: Line, marks: &[Mark]) -> f64 {
    let probes = || marks.iter().step_by(marks.len() / 12 + 1);
    let level = |z: f64| {
        probes()
            .map(|mark| gauge.level(mark.at, line.normal(), z))
            .sum::<f64>()
    };
    let mut blur = gauge.blur_px;
    for _ in 0..3 {
        let (near, far) = (0.5 * blur.max(1.0), 2.5 * blur + 1.0);
        let slope = (level(near) - level(-near)) / (2.0 * near);
        let seen = (level(far) - level(-far)) / (slope * std::f64::consts::TAU.sqrt());
        blur = (seen * seen - near * near / 3.0 - 0.2)
            .max(0.0)
            .sqrt()
            .min(2.0 * blur + 1.0);
    }
    blur
}
