//! The model's edge as a template, to be found in a row of pixels whose two levels are unknown.

use nalgebra::{Matrix3, Vector3};

use super::edge::{Body, Curves, Levels, Light, Limb};
use super::response::Response;

/// The share of a row's variance that the edge must explain.
const LEAST_EXPLAINED: f64 = 0.75;

/// Where a template lies in a run of light. Places are indices of the run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub edge: f64,
    pub sd: f64,
    /// The edge's contrast over the template's.
    pub contrast: f64,
}

/// The step that a row is matched to, with its slope, at even places about the edge.
pub(super) struct Template {
    values: Vec<[f64; 2]>,
    pub spacing_px: f64,
    /// The index of the edge.
    pub edge: f64,
}

impl Template {
    pub fn new(
        light: &Light,
        response: &Response,
        limb: Limb,
        levels: Levels,
        rim_px: f64,
    ) -> Self {
        let body = Body::Limb(limb);
        let greys = Curves::shares(light, &body, 0.0).greys(light, response, &body, &levels);
        let spacing_px = (0.7 * light.blur_px).max(0.7);
        let reach = 2.2 * light.blur_px + 1.0;
        let (inside, outside) = (
            ((reach + rim_px) / spacing_px).ceil(),
            (reach / spacing_px).ceil(),
        );
        let light_at = |index: f64| {
            let grey = greys.at(((inside - index) * spacing_px) as f32).0[0];
            f64::from(response.decode(grey.clamp(0.0, 1.0)))
        };
        let count = (inside + outside) as usize + 1;
        let mean = (0..count).map(|index| light_at(index as f64)).sum::<f64>() / count as f64;
        let value = |index: f64| {
            [
                light_at(index) - mean,
                light_at(index + 0.5) - light_at(index - 0.5),
            ]
        };
        Self {
            values: (0..count).map(|index| value(index as f64)).collect(),
            spacing_px,
            edge: inside,
        }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// How much further out this template finds another's edge, in pixels.
    pub fn bias_px(&self, other: &Self) -> f64 {
        const MARGIN: usize = 4;
        let padded = (0..other.len() + 2 * MARGIN)
            .map(|index| other.values[index.saturating_sub(MARGIN).min(other.len() - 1)][0]);
        let found = self.find(&padded.collect::<Vec<_>>());
        found.map_or(0.0, |found| {
            (found.edge - MARGIN as f64 - other.edge) * self.spacing_px
        })
    }

    /// None if the run shows no such edge.
    pub fn find(&self, run: &[f64]) -> Option<Match> {
        let matched = |window: &[f64]| -> f64 {
            window
                .iter()
                .zip(&self.values)
                .map(|(light, value)| light * value[0])
                .sum::<f64>()
                .abs()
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
            Match {
                edge: first as f64 + self.edge + shift,
                sd,
                contrast: terms.y,
            }
        })
    }
}
