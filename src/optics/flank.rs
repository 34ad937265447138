//! One flank of a drop, followed row by row down to the substrate and into its reflection.
//!
//! Rows run along the substrate. So do a sample's edges, its fading and its shadows, which
//! therefore change only the two levels of a row, and not the place of the step between them.

use super::Sketch;
use super::edge::{Levels, Light, Limb};
use super::light::Lit;
use super::limb::Mark;
use super::template::{Match, Template};
use crate::geometry::{Line, Point};
use crate::view::View;

/// A flank is lost after this many rows without it.
const MOST_MISSED_ROWS: usize = 9;
/// No row is better than this across the flank, in pixels and as a share of the limb's rim.
const LEAST_SD: (f64, f64) = (0.05, 0.025);
/// Below this share of the foot's contrast the sample is behind the flank, and its rim is unsure.
pub(super) const DIM: f64 = 0.25;

/// Where a row crosses the flank. x runs outwards.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    /// The row's own height.
    pub level: f64,
    /// x, and the mean height from which blur has brought the row its contrast.
    pub at: Point,
    /// The standard deviation of that height.
    pub spread_px: f64,
    /// Over the foot's.
    pub contrast: f64,
    /// Across the flank; infinite if the row shows no step.
    pub sd_px: f64,
}

/// The crossings of one flank, from the top down.
pub(super) struct Flank {
    base: Line,
    /// 1 if x runs as the base's does, else −1.
    sense: f64,
    pub rows: Vec<Row>,
    /// How much further out a step seems in the reflection, whose limb sees the lamp differently.
    pub mirror_shift_px: f64,
    /// Down the flank.
    pub chord: Line,
    /// The length over which the flank is nearly a circle.
    pub length_px: f64,
    pub blur_px: f64,
    /// How deep the limb shows the lamp at the foot.
    pub rim_px: f64,
    /// The highest that the substrate is sought.
    pub highest_px: f64,
    /// The height down to which the search saw this flank.
    pub sketched_px: f64,
}

impl Flank {
    /// Follows the flank whose marks run up from one end of a sketch.
    /// The substrate is sought within `range_px` of its baseline.
    pub fn follow(
        view: &View,
        sketch: &Sketch,
        end: usize,
        marks: &[Mark],
        lit: &Lit,
        range_px: f64,
    ) -> Option<Self> {
        let (base, sense) = (sketch.baseline, if end == 0 { -1.0 } else { 1.0 });
        let outwards = |point: Point| Point::new(sense * point.x, point.y);
        let rising = marks
            .iter()
            .take_while(|mark| sense * mark.limb.normal.x > 0.1);
        let guide: Vec<Point> = rising
            .map(|mark| outwards(base.to_local(mark.at)))
            .collect();
        let (lowest, height) = (*guide.first()?, guide.last()?.y);
        let within = |arc: f64| {
            guide
                .iter()
                .take_while(move |point| (*point - lowest).norm() <= arc)
        };
        let highest_px = within(1.5 * range_px)
            .last()?
            .y
            .min(range_px)
            .min(0.4 * height);
        let top = within(3.0 * range_px).last()?.y.min(0.85 * height);
        let foot = &marks[within(0.5 * range_px).count() - 1];
        let lean = foot.limb.normal.x.abs().max(0.12);
        let blur_px = lit.light.blur_px;

        let mirrored = Limb {
            mirrored: true,
            ..foot.limb
        };
        let rim_px = foot
            .limb
            .rim_px(&lit.light)
            .max(mirrored.rim_px(&lit.light));
        let (light, levels) = (&lit.light, foot.placed.levels);
        let [template, mirrored] = [foot.limb, mirrored]
            .map(|limb| Template::new(light, &lit.response, limb, levels, rim_px));
        // Before a matte sample as dark as the drop, all that shows is the lamp in the limb.
        let raised = Limb {
            normal: Point::new(foot.limb.normal.x, foot.limb.normal.y.max(0.2)),
            horizon: 0.01,
            ..foot.limb
        };
        let on_matte = Levels {
            outside: levels.inside,
            extra: 0.0,
            ..levels
        };
        // Or the limb mirrors that sample too, and fades into it.
        let all_round = Light {
            lamp: 1.0,
            lamp_level: 0.0,
            ..*light
        };
        let fading = Levels {
            outside: levels.inside / 2.0,
            inside: levels.inside + 0.01,
            ..on_matte
        };
        let on_sample = [
            (light, raised, on_matte),
            (
                &all_round,
                Limb {
                    mirrored: true,
                    ..raised
                },
                fading,
            ),
        ]
        .map(|(light, limb, levels)| Template::new(light, &lit.response, limb, levels, rim_px));
        let spacing = template.spacing_px / lean;
        let least_sd_px = LEAST_SD.0.hypot(LEAST_SD.1 * rim_px);

        let step = (blur_px / 1.5).max(1.0) * lean.max(0.6);
        let mut rows: Vec<Row> = Vec::new();
        let mut found: Vec<Point> = Vec::new();
        let mut missed = 0;
        for level in (0..)
            .map(|row| top - step * f64::from(row))
            .take_while(|&z| z > -2.2 * range_px)
        {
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
            let place =
                |index: f64| base.to_picture(outwards(Point::new(first + index * spacing, level)));
            if view.clearance(place(template.edge + slack as f64)) < 0.0
                || missed > MOST_MISSED_ROWS
            {
                break;
            }
            let light = |index| f64::from(lit.response.decode(view.between(place(index as f64))));
            let run: Vec<f64> = (0..template.len() + 2 * slack).map(light).collect();
            let plain = template.find(&run);
            let is_dim = plain.is_none_or(|found| found.contrast < DIM);
            let crossing = match is_dim && rim_px > 1.0 {
                true => {
                    let [glint, fading] = on_sample.each_ref().map(|template| template.find(&run));
                    let found = glint
                        .filter(|found| found.contrast > 0.0)
                        .into_iter()
                        .chain(fading);
                    let best = found.min_by(|a, b| a.sd.total_cmp(&b.sd));
                    // Its contrast is not that of the plain edge.
                    best.map(|found| Match {
                        contrast: DIM / 2.0,
                        ..found
                    })
                }
                false => plain,
            };
            let (index, contrast, sd) = crossing.map_or((0.0, 0.0, f64::INFINITY), |found| {
                (found.edge, found.contrast, found.sd)
            });
            let sd_px = (sd * template.spacing_px).hypot(least_sd_px).hypot(
                rim_px
                    * if is_dim {
                        0.12
                    } else {
                        (0.9 - contrast).clamp(0.0, 0.3)
                    },
            );
            let at = Point::new(first + index * spacing, level);
            found.extend(crossing.map(|_| at));
            missed = if crossing.is_some() || next > 0 {
                0
            } else {
                missed + 1
            };
            rows.push(Row {
                level,
                at,
                spread_px: blur_px,
                contrast,
                sd_px,
            });
        }
        undo_blur(&mut rows, blur_px, step, (1.0 - lean * lean).sqrt());
        let chord = Line::through(*within(1.5 * range_px).last()?, lowest)?;
        (found.len() >= 6).then_some(Self {
            base,
            sense,
            rows,
            mirror_shift_px: template.bias_px(&mirrored) / lean,
            length_px: range_px,
            chord,
            blur_px,
            highest_px,
            rim_px,
            sketched_px: base.height(sketch.ends[end]),
        })
    }

    pub fn seen(&self) -> impl DoubleEndedIterator<Item = &Row> {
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
        let near = self
            .seen()
            .filter(move |row| (low..high).contains(&row.at.y));
        near.map(|row| {
            self.base
                .to_picture(Point::new(self.sense * row.at.x, row.at.y))
        })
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
        let [above, below] =
            [index.wrapping_sub(1), index + 1].map(|k| logs.get(k).copied().flatten());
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
        row.spread_px =
            (variance * (1.0 + variance * bend / step_px.powi(2)).clamp(0.2, 1.0)).sqrt();
        row.sd_px = row.sd_px.hypot(0.25 * lift * obliquity);
    }
}
