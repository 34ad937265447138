//! Whether a flank goes on at a height, ends there, or is mirrored there.
//!
//! Each row is set against the course that the rows above it predict. The course forgets distant
//! rows and takes in none that miss it, so it follows a smooth flank but does not turn a corner.

use nalgebra::{Matrix4, Vector4};

use super::flank::{DIM, Flank, Row};
use crate::geometry::Point;

/// Neighbouring rows share their errors, so each counts for this much.
const ROW_WORTH: f64 = 0.5;
/// Three rows that bend by more than this are not on one clean edge.
const RAGGED_PX: f64 = 0.8;
/// The chance that a row misses the drop's own flank, and that it misses a reflection.
const STRAY_CHANCES: [f64; 2] = [0.15, 0.5];
/// A stray row lies anywhere in this many pixels.
const STRAY_PX: f64 = 5.0;
/// A reflection departs from a mirror image by this much for each pixel of depth.
const MIRROR_SD: f64 = 0.008;
/// A row this many deviations from the course is not taken into it.
const GATE_SDS: f64 = 3.5;
/// One glint or speck spoils many rows, so a run of strays costs no more than this.
const MOST_LOSS: f64 = 3.5;
/// But rows that are as clean as this, in pixels, and still miss the course, may cost up to this.
const CLEAN_PX: f64 = 0.15;
const MOST_CLEAN_LOSS: f64 = 10.0;
/// What a faint row adds where the sketch has an edge.
const SKETCHED_SCORE: f64 = 0.35;
/// A row with less than this share of the foot's contrast is passing onto another background.
const FADING: f64 = 0.8;
/// Rows within this many blurs of a corner are rounded by it.
const CORNER_BLURS: f64 = 2.0;
/// A reflection is compared to this depth, in lengths of the flank.
const MIRROR_DEPTH: f64 = 1.2;

/// A flank that leans by this many radians has a kink that is worth a unit of log-likelihood.
/// A rim that changes along the flank mimics a lean of the second number for each pixel of its depth.
const LEAST_LEAN: (f64, f64) = (0.025, 0.013);

/// A circle and a cubic, as the distance from the flank's chord.
#[derive(Clone, Copy)]
struct Course {
    terms: Vector4<f64>,
    covariance: Matrix4<f64>,
    /// The rows' misses squared, over what their own deviations explain.
    scatter: f64,
}

/// The log-likelihoods of one flank's rows, against their being strays.
pub(super) struct Likelihood<'a> {
    flank: &'a Flank,
    /// What each row counts for: less where even the upper flank is ragged.
    worth: f64,
    /// The course before each row.
    courses: Vec<Course>,
    /// The sum over the rows before each, and over all, if the flank goes on.
    sums: Vec<f64>,
    /// The highest of those sums so far.
    peaks: Vec<f64>,
    /// What the rows from each on add, under any explanation of those before it.
    beyond: Vec<f64>,
}

impl<'a> Likelihood<'a> {
    pub fn new(flank: &'a Flank) -> Self {
        let prior = Matrix4::from_diagonal(&Vector4::new(1e-4, 1e-3, 0.02, 30.0));
        let (mut matrix, mut pull) = (Matrix4::zeros(), Vector4::zeros());
        let mut course = Course {
            terms: Vector4::zeros(),
            covariance: Matrix4::identity() * 1e3,
            scatter: 1.0,
        };
        let upper = &flank.rows[..flank
            .rows
            .partition_point(|row| row.level > flank.highest_px / 2.0)];
        let is_clean = |[a, b, c]: &&[Row; 3]| {
            let bend = (a.at.x - 2.0 * b.at.x + c.at.x) * flank.chord.direction.y;
            (a.sd_px + b.sd_px + c.sd_px).is_finite() && bend.abs() < RAGGED_PX
        };
        let clean = (upper.array_windows().filter(is_clean).count() + 3) as f64
            / (upper.len().max(2) + 1) as f64;
        let mut likelihood = Self {
            flank,
            worth: ROW_WORTH * clean.powi(3),
            courses: Vec::new(),
            sums: vec![0.0],
            peaks: vec![0.0],
            beyond: Vec::new(),
        };
        let (mut last, mut taken) = (None, 0);
        for (index, row) in flank.rows.iter().enumerate() {
            likelihood.courses.push(course);
            let earlier = &likelihood.course_above(row.level).clone();
            let is_sought = row.level < flank.highest_px + CORNER_BLURS * flank.blur_px;
            let score = if is_sought {
                likelihood.direct(earlier, row)
            } else {
                0.0
            };
            let most = if row.contrast > FADING && row.sd_px < CLEAN_PX {
                MOST_CLEAN_LOSS
            } else {
                MOST_LOSS
            };
            let sum = (likelihood.sums[index] + score)
                .max((likelihood.peaks[index] - most).min(likelihood.sums[index]));
            likelihood.sums.push(sum);
            likelihood.peaks.push(sum.max(likelihood.peaks[index]));

            let (miss, variance) = likelihood.miss(earlier, row.at, row.sd_px);
            if !row.sd_px.is_finite()
                || is_sought && taken > 5 && miss * miss > GATE_SDS.powi(2) * variance
            {
                continue;
            }
            let (distance, terms) = likelihood.terms(row.at);
            let passed = last
                .replace(row.at)
                .map_or(0.0, |last: Point| (row.at - last).norm());
            let memory = (-passed.min(3.0) / flank.length_px).exp();
            matrix = matrix * memory + terms * terms.transpose() / row.sd_px.powi(2);
            pull = pull * memory + terms * (distance / row.sd_px.powi(2));
            let (miss, variance) = likelihood.miss(&course, row.at, row.sd_px);
            course.scatter =
                (course.scatter * (0.9 + 0.1 * (2.0 * miss * miss / variance).min(6.0))).max(1.0);
            course.covariance = (matrix + prior)
                .cholesky()
                .map_or(course.covariance, |factor| factor.inverse());
            course.terms = course.covariance * pull;
            taken += 1;
        }
        likelihood.courses.push(course);
        likelihood.beyond = vec![0.0; likelihood.sums.len()];
        for (index, [before, after]) in likelihood.sums.array_windows().enumerate().rev() {
            likelihood.beyond[index] = likelihood.beyond[index + 1] + (after - before).max(0.0);
        }
        likelihood
    }

    /// The number of rows that lie above a height.
    fn above(&self, height: f64) -> usize {
        self.flank.rows.partition_point(|row| row.level > height)
    }

    /// The course of the rows that a corner at this height would leave alone.
    fn course_above(&self, height: f64) -> &Course {
        &self.courses[self.above(height + CORNER_BLURS * self.flank.blur_px)]
    }

    /// A point's distance from the chord, and the terms that predict it.
    fn terms(&self, point: Point) -> (f64, Vector4<f64>) {
        let local = self.flank.chord.to_local(point);
        let u = local / self.flank.length_px;
        (
            local.y,
            Vector4::new(1.0, u.x, u.norm_squared(), u.x.powi(3)),
        )
    }

    /// How far a point lies from a course, and the variance of that.
    fn miss(&self, course: &Course, point: Point, sd_px: f64) -> (f64, f64) {
        let (distance, terms) = self.terms(point);
        let variance = sd_px * sd_px + terms.dot(&(course.covariance * terms));
        (
            distance - terms.dot(&course.terms),
            course.scatter * variance,
        )
    }

    fn score(&self, course: &Course, point: Point, sd_px: f64, stray: f64) -> f64 {
        let (miss, variance) = self.miss(course, point, sd_px);
        self.worth * (stray + (1.0 - stray) * STRAY_PX * density(miss, variance.sqrt())).ln()
    }

    /// A row's score as part of the drop's own flank.
    fn direct(&self, course: &Course, row: &Row) -> f64 {
        let score = match row.sd_px.is_finite() {
            true => self.score(course, row.at, row.sd_px, STRAY_CHANCES[0]),
            false => self.worth * STRAY_CHANCES[1].ln(),
        };
        // The search sums an edge over many rows, and so sees one that is too faint for any of them.
        let is_sketched = row.level > self.flank.sketched_px && row.contrast < FADING;
        if is_sketched {
            score.max(SKETCHED_SCORE * f64::from(row.contrast < DIM))
        } else {
            score
        }
    }

    /// If the flank just ends at a height, if it is mirrored there, and if it goes on.
    pub fn at(&self, height: f64) -> [f64; 3] {
        let flank = self.flank;
        let first = self.above(height + CORNER_BLURS * flank.blur_px);
        let last = self.above(
            height - MIRROR_DEPTH * flank.length_px * flank.chord.direction.y.abs().max(0.4),
        );
        let course = &self.courses[first];
        let ahead_px = flank.rows.get(self.above(height)).map_or(0.0, |row| {
            let (_, terms) = self.terms(Point::new(row.at.x, row.level));
            terms.dot(&(course.covariance * terms)).sqrt().min(0.5)
                * f64::from(row.sd_px.is_finite())
        });
        let mut sums = [self.sums[first] + self.beyond[last]; 2];
        for row in &flank.rows[first..last] {
            let above = row.at.y - height;
            if !row.sd_px.is_finite() {
                sums = sums.map(|sum| sum + f64::from(above > 0.0) * self.direct(course, row));
                continue;
            }
            // The chance that the row's light comes from above the substrate, and the mean
            // distance from it, are those of a logistic curve as wide as the blur.
            let width = 0.58 * row.spread_px;
            let fall = if above.abs() < 8.0 * width {
                (-above.abs() / width).exp()
            } else {
                0.0
            };
            let own = if above > 0.0 { 1.0 } else { fall } / (1.0 + fall);
            let distance = above.abs() + 2.0 * width * fall.ln_1p();
            if above > -0.3 * flank.blur_px {
                sums[0] +=
                    self.direct(course, row) * (above / (0.6 * flank.blur_px) + 0.5).min(1.0);
            }
            let shift = (1.0 - own) * flank.mirror_shift_px;
            let extra_px =
                (1.0 - own) * MIRROR_SD * distance + 0.2 * (shift * flank.chord.direction.y).abs();
            // Folding only interpolates the course, which must not count as a better fit.
            let sd_px = (row.sd_px.powi(2) + extra_px * extra_px + ahead_px * ahead_px).sqrt();
            let stray = own * STRAY_CHANCES[0] + (1.0 - own) * STRAY_CHANCES[1];
            let folded = Point::new(row.at.x - shift, height + distance);
            sums[1] += self
                .score(course, folded, sd_px, stray)
                .max(-0.1 - 2.0 * own);
        }
        let least = (self.peaks[first] - MOST_LOSS).min(self.sums[first]) + self.beyond[last];
        sums = sums.map(|sum| sum.max(least));
        // A reflection needs rows to show in.
        if flank
            .end_px()
            .is_some_and(|end| height < end + 0.5 * flank.blur_px)
        {
            sums[1] = sums[1].min(sums[0]) - MOST_LOSS;
        }
        // A flank that meets the substrate squarely is its own mirror image, and shows nothing.
        let smooth = self.sums[last] + self.beyond[last];
        [
            sums[0],
            sums[1].min(
                smooth.max(sums[0])
                    + (self.lean(course, height) / LEAST_LEAN.0.hypot(LEAST_LEAN.1 * flank.rim_px))
                        .powi(2),
            ),
            smooth,
        ]
    }

    /// The angle between a course and the substrate's normal, about where it has this height.
    fn lean(&self, course: &Course, height: f64) -> f64 {
        let chord = self.flank.chord;
        let near = chord.origin + chord.direction * ((height - chord.origin.y) / chord.direction.y);
        let miss = |offset: Point| self.miss(course, near + offset, 0.0).0;
        let normal = Point::new(
            miss(Point::x()) - miss(-Point::x()),
            miss(Point::y()) - miss(-Point::y()),
        );
        (normal.y / normal.norm()).asin()
    }
}

/// Student's density for three degrees of freedom, whose tails forgive a wrong deviation.
pub(super) fn density(miss: f64, sd: f64) -> f64 {
    0.368 / (sd * (1.0 + (miss / sd).powi(2) / 3.0).powi(2))
}
