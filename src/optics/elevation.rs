//! How far the camera looks down on the substrate.
//!
//! From an elevation ε, the near half of the contact line shows as an ellipse of aspect sin ε.
//! The limb also shows more of the lamp at the drop's top than at its sides, and a longer stretch
//! of substrate lies in view before the drop.

use crate::geometry::{Line, Point};
use crate::view::View;

/// The steepest view that is sought, in radians.
const STEEPEST: f64 = 0.25;
/// The contact line is sampled at this many places.
const COLUMNS: usize = 24;
/// It is seen if its edge outscores a straight one and its own neighbours by this share of them.
const LEAST_SCORE: f64 = 0.12;

/// The log-odds of a contact line for each unit of score above that.
const SCORE_WORTH: f64 = 40.0;

/// An elevation in radians.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Elevation {
    pub angle: f64,
    pub sd: f64,
    /// The picture shows it. Else the angle is 0, and the deviation says what it may be.
    pub seen: bool,
}

/// What the light and the substrate say.
pub(super) struct Signs {
    /// The lamp's offset out of the substrate, and its deviation, where the limb shows them.
    pub lamp_offset: Option<(f64, f64)>,
    /// How far below the baseline the drop or its reflection goes on.
    pub depth_px: f64,
    /// The baseline is the sample's own edge, so no contact line can show under it.
    pub is_edge_on: bool,
    pub blur_px: f64,
    /// The drop's contrast in grey values.
    pub contrast: f64,
}

/// `base` has its origin midway between the contact points. Also gives the log-odds that a
/// contact line runs under it.
pub(super) fn estimate(view: &View, base: Line, radius_px: f64, signs: &Signs) -> (Elevation, f64) {
    // A sample's front edge is seldom nearer than a base radius and a half, or further than six.
    let room = signs.depth_px / radius_px;
    let unseen = Elevation {
        angle: 0.0,
        sd: (room / 2.5).clamp(0.01, 0.1),
        seen: false,
    };
    let scores = if signs.is_edge_on {
        Vec::new()
    } else {
        contact_line_scores(view, base, radius_px, signs)
    };
    let expected = signs
        .lamp_offset
        .map(|(offset, sd)| (offset, sd.hypot(0.03)));
    let weighed = |&(angle, score): &(f64, f64)| {
        score
            - expected.map_or(0.0, |(offset, sd)| {
                0.03 * (((angle - offset) / sd).powi(2)).ln_1p()
            })
    };
    let best = scores
        .iter()
        .max_by(|a, b| weighed(a).total_cmp(&weighed(b)));
    let odds = best.map_or(0.0, |best| SCORE_WORTH * (best.1 - LEAST_SCORE).max(0.0));
    let elevation = match (best.filter(|best| weighed(best) > LEAST_SCORE), expected) {
        (Some(&(angle, _)), _) => Elevation {
            angle,
            sd: signs.blur_px / radius_px + 0.005,
            seen: true,
        },
        (None, Some((offset, sd))) if offset > sd && unseen.sd > 0.03 => Elevation {
            angle: offset.min(STEEPEST),
            sd,
            seen: true,
        },
        _ => unseen,
    };
    (elevation, odds)
}

/// For each elevation, the share of the contact line's ellipse that has an edge of its own.
fn contact_line_scores(view: &View, base: Line, radius_px: f64, signs: &Signs) -> Vec<(f64, f64)> {
    let step = signs.blur_px.max(1.0) * 0.7;
    let rows = (STEEPEST * radius_px / step) as usize + 8;
    let across =
        |column: usize| 0.9 * (2.0 * column as f64 + 1.0 - COLUMNS as f64) / COLUMNS as f64;
    // For each column, the change in grey value down it, where that peaks.
    let ridges: Vec<Vec<f64>> = (0..COLUMNS)
        .map(|column| {
            let grey = |row: usize| {
                let place = |dx: f64| {
                    Point::new(across(column) * radius_px + dx, (3.0 - row as f64) * step)
                };
                f64::from(
                    [-1.5, 1.5]
                        .map(|dx| view.between(base.to_picture(place(dx))))
                        .iter()
                        .sum::<f32>(),
                ) / 2.0
            };
            let greys: Vec<f64> = (0..rows + 7).map(grey).collect();
            let change = |row: usize| {
                (greys[row + 2] + greys[row + 1] - greys[row - 1] - greys[row - 2]).abs() / 2.0
            };
            let changes: Vec<f64> = (2..rows + 5).map(change).collect();
            let faint = 3.0 * crate::statistics::quantile(changes.iter().copied(), 0.4)
                + 0.01 * signs.contrast
                + 0.003;
            let ridge = |row: usize| {
                let beside =
                    changes[row.saturating_sub(3)].max(changes[(row + 3).min(changes.len() - 1)]);
                let excess = (changes[row] - beside).max(0.0);
                excess / (changes[row] + faint)
            };
            (1..=rows).map(ridge).collect()
        })
        .collect();
    let mean = |depth: &dyn Fn(usize) -> f64| {
        let value = |column: usize| {
            let place = depth(column).clamp(0.0, rows as f64 - 1.001);
            let (row, share) = (place as usize, place.fract());
            ridges[column][row] * (1.0 - share) + ridges[column][row + 1] * share
        };
        (0..COLUMNS).map(value).sum::<f64>() / COLUMNS as f64
    };
    let score = |row: f64| {
        let ellipse = mean(&|column| row * (1.0 - across(column).powi(2)).sqrt());
        let straight = [0.0, 0.05, 0.1].map(|rise| mean(&|_| row * (1.0 - rise)));
        (
            (row * step / radius_px).asin(),
            2.0 * (ellipse - 0.8 * straight.into_iter().fold(0.0, f64::max)),
        )
    };
    (8..2 * (rows - 8))
        .map(|half| score(half as f64 / 2.0))
        .collect()
}
