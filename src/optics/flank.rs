//! One flank of a drop, followed row by row down to the substrate and into its reflection.
//!
//! Rows run along the substrate. So do a sample's edges, its fading and its shadows, which
//! therefore change only the two levels of a row, and not the place of the step between them.

use nalgebra::{Matrix3, Matrix4, Vector3, Vector4};

use super::edge::{Body, Curves, Levels, Limb};
use super::light::Lit;
use super::limb::Mark;
use crate::geometry::{Line, Point};
use crate::view::View;

/// A flank is lost after this many rows without it.
const MOST_MISSED_ROWS: usize = 9;
/// The share of a row's variance that the step must explain.
const LEAST_EXPLAINED: f64 = 0.75;
/// Neighbouring rows share their errors, so each counts for this much.
const ROW_WORTH: f64 = 0.5;
/// The chance that a row misses the drop's own flank, and that it misses a reflection.
const STRAY_CHANCES: [f64; 2] = [0.1, 0.4];
/// A stray row lies anywhere in this many pixels.
const STRAY_PX: f64 = 4.0;
/// No row is better than this, across the flank.
const LEAST_SD_PX: f64 = 0.05;
/// A reflection departs from a mirror image by this much for each pixel of depth.
const MIRROR_SD: f64 = 0.012;

/// Where a row crosses the flank. x runs outwards.
#[derive(Clone, Copy, Debug)]
struct Row {
    /// The row's own height.
    level: f64,
    /// x, and the mean height from which blur has brought the row its contrast.
    at: Point,
    /// The standard deviation of that height.
    spread_px: f64,
    contrast: f64,
    /// Across the flank; infinite if the row shows no step.
    sd_px: f64,
}

/// The crossings of one flank, from the top down.
pub(super) struct Flank {
    base: Line,
    /// 1 if x runs as the base's does, else −1.
    sense: f64,
    rows: Vec<Row>,
    /// How much further out a step seems in the reflection, whose limb sees the lamp differently.
    mirror_shift_px: f64,
    /// Along the flank, with z outwards.
    chord: Line,
    length_px: f64,
    blur_px: f64,
    /// The highest that the substrate is sought.
    pub highest_px: f64,
}

/// The step that a row is matched to, with its slope, at even places about the edge.
struct Template {
    values: Vec<[f64; 2]>,
    spacing_px: f64,
    /// The index of the edge.
    edge: f64,
}

impl Template {
    fn new(lit: &Lit, limb: Limb, levels: Levels, rim_px: f64) -> Self {
        let (light, body) = (&lit.light, Body::Limb(limb));
        let greys = Curves::shares(light, &body, 0.0).greys(light, &lit.response, &body, &levels);
        let spacing_px = (0.7 * light.blur_px).max(0.7);
        let reach = 2.2 * light.blur_px + 1.0;
        let (inside, outside) = (((reach + rim_px) / spacing_px).ceil(), (reach / spacing_px).ceil());
        let light_at = |index: f64| {
            let grey = greys.at(((inside - index) * spacing_px) as f32).0[0];
            f64::from(lit.response.decode(grey.clamp(0.0, 1.0)))
        };
        let count = (inside + outside) as usize + 1;
        let mean = (0..count).map(|index| light_at(index as f64)).sum::<f64>() / count as f64;
        let value = |index: f64| [light_at(index) - mean, light_at(index + 0.5) - light_at(index - 0.5)];
        Self {
            values: (0..count).map(|index| value(index as f64)).collect(),
            spacing_px,
            edge: inside,
        }
    }

    /// The index of the edge in a longer run of light, the step's size, and the index's deviation.
    fn find(&self, run: &[f64]) -> Option<(f64, f64, f64)> {
        let matched = |window: &[f64]| -> f64 {
            window.iter().zip(&self.values).map(|(light, value)| light * value[0]).sum::<f64>().abs()
        };
        let scores = run.windows(self.values.len()).map(matched).enumerate();
        let (first, _) = scores.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (mut matrix, mut pull, mut squares) = (Matrix3::zeros(), Vector3::zeros(), 0.0);
        for (light, &[value, slope]) in run[first..].iter().zip(&self.values) {
            let row = Vector3::new(1.0, value, slope);
            matrix += row * row.transpose();
            pull += row * *light;
            squares += light * light;
        }
        let inverse = matrix.try_inverse()?;
        let terms = inverse * pull;
        let count = self.values.len() as f64;
        let left = (squares - terms.dot(&pull)).max(0.0);
        let shift = -terms.z / terms.y;
        let is_step = left < (1.0 - LEAST_EXPLAINED) * (squares - pull.x * pull.x / count);
        (is_step && shift.abs() < 1.2).then(|| {
            let sd = (left / (count - 3.0) * inverse[(2, 2)]).sqrt() / terms.y.abs();
            (first as f64 + self.edge + shift, terms.y, sd)
        })
    }
}

impl Flank {
    /// Follows the flank whose marks run up from the end of the base that `sense` names.
    /// The substrate is sought within `range_px` of the base.
    pub fn follow(view: &View, base: Line, sense: f64, marks: &[Mark], lit: &Lit, range_px: f64) -> Option<Self> {
        let outwards = |point: Point| Point::new(sense * point.x, point.y);
        let rising = marks.iter().take_while(|mark| sense * mark.limb.normal.x > 0.1);
        let guide: Vec<Point> = rising.map(|mark| outwards(base.to_local(mark.at))).collect();
        let (lowest, height) = (*guide.first()?, guide.last()?.y);
        let within = |arc: f64| guide.iter().take_while(move |point| (*point - lowest).norm() <= arc);
        let highest_px = within(2.0 * range_px).last()?.y.min(range_px).min(0.4 * height);
        let top = within(3.5 * range_px).last()?.y.min(0.85 * height);
        let foot = &marks[within(0.5 * range_px).count() - 1];
        let lean = foot.limb.normal.x.abs().max(0.12);
        let blur_px = lit.light.blur_px;

        let mirrored = Limb { mirrored: true, ..foot.limb };
        let rim_px = foot.limb.rim_px(&lit.light).max(mirrored.rim_px(&lit.light));
        let [template, mirrored] =
            [foot.limb, mirrored].map(|limb| Template::new(lit, limb, foot.placed.levels, rim_px));
        let spacing = template.spacing_px / lean;
        let padded = (0..mirrored.values.len() + 8)
            .map(|index| mirrored.values[index.clamp(4, mirrored.values.len() + 3) - 4][0]);
        let seen = template.find(&padded.collect::<Vec<_>>());
        let mirror_shift_px = seen.map_or(0.0, |seen| (seen.0 - 4.0 - template.edge) * spacing);

        let step = (blur_px / 1.5).max(1.0) * lean.max(0.6);
        let mut rows: Vec<Row> = Vec::new();
        let mut found: Vec<Point> = Vec::new();
        let mut missed = 0;
        for level in (0..).map(|row| top - step * f64::from(row)).take_while(|&z| z > -2.0 * range_px) {
            let next = guide.partition_point(|point| point.y < level);
            let from = match (next, &found[..]) {
                (0, [.., a, _, _, _, b]) => [*a, *b],
                _ => [guide[next.max(1) - 1], *guide.get(next.max(1))?],
            };
            let slope = ((from[1].x - from[0].x) / (from[1].y - from[0].y)).clamp(-8.0, 8.0);
            // The flank may go on or turn back, so the search is centred between the two.
            let expected = from[1].x + slope * (level + step * f64::from(next == 0) - from[1].y);
            let slack = ((1.5 * slope.abs() * step / spacing).ceil() + 2.0) as usize;
            let first = expected - (template.edge + slack as f64) * spacing;
            let place = |index: f64| base.to_picture(outwards(Point::new(first + index * spacing, level)));
            if view.clearance(place(template.edge + slack as f64)) < 0.0 || missed > MOST_MISSED_ROWS {
                break;
            }
            let light = |index| f64::from(lit.response.decode(view.between(place(index as f64))));
            let run: Vec<f64> = (0..template.values.len() + 2 * slack).map(light).collect();
            let crossing = template.find(&run);
            let (index, contrast, sd) = crossing.unwrap_or((0.0, 0.0, f64::INFINITY));
            let at = Point::new(first + index * spacing, level);
            found.extend(crossing.map(|_| at));
            missed = if crossing.is_some() || next > 0 { 0 } else { missed + 1 };
            rows.push(Row { level, at, spread_px: blur_px, contrast, sd_px: sd * template.spacing_px });
        }
        undo_blur(&mut rows, blur_px, step, (1.0 - lean * lean).sqrt());
        let chord = Line::through(*within(3.5 * range_px).last()?, lowest)?;
        // The local frame has z up, so the line's own left is inwards.
        (found.len() >= 6).then_some(Self {
            base,
            sense,
            rows,
            mirror_shift_px,
            length_px: (chord.origin - lowest).norm(),
            chord,
            blur_px,
            highest_px,
        })
    }

    pub fn dump(&self) { eprintln!("shift {:.2}", self.mirror_shift_px); for r in &self.rows { eprintln!("  {:.1} x {:.2} z {:.2} c {:.2} sd {:.2}", r.level, r.at.x, r.at.y, r.contrast, r.sd_px); } }
    fn seen(&self) -> impl DoubleEndedIterator<Item = &Row> {
        self.rows.iter().filter(|row| row.sd_px.is_finite())
    }

    /// The height at which the flank was lost, if it was.
    pub fn end_px(&self) -> Option<f64> {
        let last = self.seen().next_back()?;
        (last.level > self.rows.last()?.level).then_some(last.at.y)
    }

    /// The outermost x on the base that the flank reaches between two heights.
    pub fn reach_px(&self, [low, high]: [f64; 2]) -> Option<f64> {
        let near = self.seen().filter(|row| (low..high).contains(&row.at.y));
        Some(self.sense * near.map(|row| row.at.x).max_by(f64::total_cmp)?)
    }

    /// The crossings between two heights, as points of the view, from the top down.
    pub fn points(&self, [low, high]: [f64; 2]) -> impl Iterator<Item = Point> {
        let near = self.seen().filter(move |row| (low..high).contains(&row.at.y));
        near.map(|row| self.base.to_picture(Point::new(self.sense * row.at.x, row.at.y)))
    }

    /// A point's distance from the chord, and the terms of a circle and a cubic that predict it.
    fn terms(&self, point: Point) -> (f64, Vector4<f64>) {
        let local = self.chord.to_local(point);
        let u = local / self.length_px;
        (local.y, Vector4::new(1.0, u.x, u.norm_squared(), u.x.powi(3)))
    }

    /// For each height of the substrate, in falling order: the log-likelihood of the rows if the
    /// flank just ends there, and if it is mirrored there.
    pub fn likelihoods(&self, heights: &[f64]) -> Vec<[f64; 2]> {
        let mut matrix = Matrix4::from_diagonal(&Vector4::new(1e-6, 1e-6, 1e-3, 1.0));
        let (mut pull, mut squares, mut count) = (Vector4::zeros(), 0.0, 0.0);
        let mut upper = self.seen().peekable();
        let (mut curve, mut scatter) = (Vector4::zeros(), None);
        let lean = self.chord.direction.y.abs();
        let top = self.rows[0].level;
        let likelihood = |&height: &f64| {
            while let Some(row) = upper.next_if(|row| row.level > height + 2.0 * self.blur_px) {
                let (distance, terms) = self.terms(row.at);
                let weight = 1.0 / (row.sd_px.powi(2) + LEAST_SD_PX.powi(2));
                matrix += terms * terms.transpose() * weight;
                pull += terms * (weight * distance);
                (squares, count) = (squares + weight * distance * distance, count + 1.0);
                curve = matrix.cholesky().map_or(curve, |factor| factor.solve(&pull));
            }
            // The rows that lie above every height show how rough the flank is.
            let scatter: f64 = *scatter.get_or_insert_with(|| {
                ((squares - curve.dot(&pull)) / f64::max(count - 4.0, 1.0)).max(1.0)
            });
            let mut sums = [0.0; 2];
            for row in self.rows.iter().filter(|row| row.level < self.highest_px + 2.0 * self.blur_px) {
                let score = |point: Point, extra_px: f64, stray: f64| {
                    let (distance, terms) = self.terms(point);
                    let variance = scatter * (row.sd_px.powi(2) + LEAST_SD_PX.powi(2)) + extra_px * extra_px;
                    let misses = (distance - terms.dot(&curve)).powi(2) / variance;
                    // Student's density for three degrees of freedom.
                    let density = 0.368 / (variance.sqrt() * (1.0 + misses / 3.0).powi(2));
                    ROW_WORTH * (stray + (1.0 - stray) * STRAY_PX * density).ln()
                };
                let above = row.at.y - height;
                if !row.sd_px.is_finite() {
                    let missing = f64::from(above > 0.0) * ROW_WORTH * STRAY_CHANCES[0].sqrt().ln();
                    sums = sums.map(|sum| sum + missing);
                    continue;
                }
                // The chance that the row's light comes from above the substrate, and the mean
                // distance from it, are those of a logistic curve as wide as the blur.
                let width = 0.58 * row.spread_px;
                let fall = (-above.abs() / width).exp();
                let own = if above > 0.0 { 1.0 } else { fall } / (1.0 + fall);
                let distance = above.abs() + 2.0 * width * fall.ln_1p();
                let stray = own * STRAY_CHANCES[0] + (1.0 - own) * STRAY_CHANCES[1];
                if above > -0.3 * self.blur_px {
                    sums[0] += score(row.at, 0.0, STRAY_CHANCES[0]) * (above / (0.6 * self.blur_px) + 0.5).min(1.0);
                }
                if height + distance < top {
                    let shift = (1.0 - own) * self.mirror_shift_px;
                    let extra_px = (1.0 - own) * MIRROR_SD * distance + 0.2 * shift.abs() * lean;
                    sums[1] += score(Point::new(row.at.x - shift, height + distance), extra_px, stray).max(-0.1 - 2.0 * own);
                }
            }
            sums
        };
        heights.iter().map(likelihood).collect()
    }
}

/// Where the contrast fades, blur brings a row its step from the brighter rows beside it. By
/// Tweedie's formula, their mean height and its variance follow from the contrast's logarithm.
fn undo_blur(rows: &mut [Row], blur_px: f64, step_px: f64, obliquity: f64) {
    let logs: Vec<Option<f64>> = (rows.iter())
        .map(|row| row.sd_px.is_finite().then(|| row.contrast.abs().ln()))
        .collect();
    let variance = blur_px * blur_px + 1.0 / 6.0;
    for (index, row) in rows.iter_mut().enumerate() {
        let [above, below] = [index.wrapping_sub(1), index + 1].map(|k| logs.get(k).copied().flatten());
        let (slope, bend) = match (above, logs[index], below) {
            (Some(a), Some(here), Some(b)) => ((a - b) / 2.0, a + b - 2.0 * here),
            (Some(a), Some(here), None) => (1.3 * (a - here), 0.0),
            (_, Some(_), _) => (0.0, 0.0),
            (_, None, _) => {
                row.at.y += 1.5 * blur_px;
                continue;
            }
        };
        let lift = (variance * slope / step_px).clamp(-2.5 * blur_px, 2.5 * blur_px);
        row.at.y += lift;
        row.spread_px = (variance * (1.0 + variance * bend / step_px.powi(2)).clamp(0.2, 1.0)).sqrt();
        row.sd_px = row.sd_px.hypot(0.25 * lift * obliquity);
    }
}
