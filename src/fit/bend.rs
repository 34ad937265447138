//! An edge's distance from a guide curve: in bins, and as a polynomial through them.

use nalgebra::{Matrix4, Vector4};

use super::curve::Curve;
use super::edge::Edge;
use super::robust::{Loss, scatter};
use crate::geometry::Point;
use crate::statistics::median;

/// Edge points are averaged in bins of this share of the outline, but of no fewer pixels than the
/// second number.
const BIN: (f64, f64) = (0.008, 1.5);

/// A polynomial needs this many bins more than it has coefficients.
const SPARE_BINS: usize = 2;

/// The mean of the edge points along a short stretch of the guide.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bin {
    pub arc: f64,
    pub distance: f64,
    /// The share of a full bin's information that it holds.
    worth: f64,
}

/// Averages the points' distances from the guide, in order along it.
pub(super) fn bins(edge: &Edge, guide: &Curve, points: &[Point]) -> Vec<Bin> {
    let feet = guide.feet(points.iter().copied());
    let mut feet: Vec<_> = feet.map(|foot| (foot.arc, foot.distance)).collect();
    feet.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (start, width) = (feet[0].0, (BIN.0 * edge.length_px).max(BIN.1));
    let place = |arc: f64| ((arc - start) / width) as i64;
    let mut bins: Vec<_> = feet
        .chunk_by(|a, b| place(a.0) == place(b.0))
        .map(|near| {
            let count = near.len() as f64;
            Bin {
                arc: near.iter().map(|foot| foot.0).sum::<f64>() / count,
                distance: near.iter().map(|foot| foot.1).sum::<f64>() / count,
                worth: count,
            }
        })
        .collect();
    let full = median(bins.iter().map(|bin| bin.worth)).unwrap_or(0.0);
    for bin in &mut bins {
        bin.worth = (bin.worth / full).min(1.0);
    }
    bins
}

/// The standard deviation of independent errors of the bins that would do as much harm as the real
/// ones. Fourth differences are blind to any smooth shape; taken between sums of several bins, they
/// see errors that neighbours share.
pub(super) fn noise(bins: &[Bin]) -> f64 {
    /// The root of the sum of the squares of 1, −4, 6, −4, 1.
    const GAIN: f64 = 8.3666;
    let over = |run: usize| {
        let sums: Vec<f64> = bins
            .windows(run)
            .map(|near| near.iter().map(|bin| bin.distance).sum())
            .collect();
        let differences = sums.windows(4 * run + 1).map(|sums| {
            sums[0] - 4.0 * sums[run] + 6.0 * sums[2 * run] - 4.0 * sums[3 * run] + sums[4 * run]
        });
        scatter(differences) / (GAIN * (run as f64).sqrt())
    };
    over(1).max(over(3))
}

/// How many of the first bins lie on a speck or a glint: that makes a step, which no liquid has.
pub(super) fn strays(bins: &[Bin]) -> usize {
    const MOST: usize = 3;
    /// A step is this many times the noise, and at least this many pixels.
    const STEP: (f64, f64) = (4.0, 0.4);
    let step_px = (STEP.0 * noise(bins)).max(STEP.1);
    let is_step = |[a, b]: &[Bin; 2]| (a.distance - b.distance).abs() > step_px;
    let steps: Vec<bool> = bins.array_windows().take(MOST + 1).map(is_step).collect();
    // A foot that flares goes on stepping.
    match steps[..] {
        [.., false] => steps.iter().rposition(|&is| is).map_or(0, |last| last + 1),
        _ => 0,
    }
}

/// A polynomial in the arc length that gives the edge's distance from the guide.
pub(super) struct Bend {
    middle_arc: f64,
    half_span: f64,
    coefficients: Vector4<f64>,
    covariance: Matrix4<f64>,
}

impl Bend {
    /// Fits with robust weights. `trust` holds them from one window to the next, so that a stray
    /// which a stiff polynomial exposes does not capture a supple one.
    pub fn fit(bins: &[Bin], trust: &mut [f64], degree: usize, noise_px: f64) -> Option<Self> {
        const PASSES: usize = 3;
        if bins.len() < degree + 1 + SPARE_BINS {
            return None;
        }
        let (first, last) = (bins[0].arc, bins[bins.len() - 1].arc);
        let mut bend = Self {
            middle_arc: first.midpoint(last),
            half_span: (last - first) / 2.0,
            coefficients: Vector4::zeros(),
            covariance: Matrix4::zeros(),
        };
        let used = Vector4::from_fn(|power, _| f64::from(power <= degree));
        let rows: Vec<_> = bins
            .iter()
            .map(|bin| bend.powers(bin.arc).0.component_mul(&used))
            .collect();
        for _ in 0..PASSES {
            let mut matrix = Matrix4::from_diagonal(&used.map(|used| 1.0 - used));
            let mut right = Vector4::zeros();
            for ((bin, row), trust) in bins.iter().zip(&rows).zip(&*trust) {
                let weighted = row * (bin.worth * trust);
                matrix += weighted * row.transpose();
                right += weighted * bin.distance;
            }
            let inverse = matrix
                .cholesky()?
                .inverse()
                .component_mul(&(used * used.transpose()));
            bend.coefficients = inverse * right;
            let misses: Vec<_> = (bins.iter().zip(&rows))
                .map(|(bin, row)| (bin.distance - row.dot(&bend.coefficients)) * bin.worth.sqrt())
                .collect();
            let loss = Loss {
                sd: scatter(misses.iter().copied()).max(noise_px),
            };
            // Strays count here in full: a polynomial that misses its bins is a poor witness.
            let spare = (bins.len() - degree - 1) as f64;
            let missed = misses.iter().map(|miss| miss * miss).sum::<f64>() / spare;
            bend.covariance = inverse * missed.max(loss.sd.powi(2));
            for (trust, miss) in trust.iter_mut().zip(misses) {
                *trust = loss.weight(miss);
            }
        }
        Some(bend)
    }

    /// The monomials at an arc length, and their derivatives in it.
    fn powers(&self, arc: f64) -> (Vector4<f64>, Vector4<f64>) {
        let u = (arc - self.middle_arc) / self.half_span;
        (
            Vector4::new(1.0, u, u * u, u * u * u),
            Vector4::new(0.0, 1.0, 2.0 * u, 3.0 * u * u) / self.half_span,
        )
    }

    /// The distance from the guide at an arc length.
    pub fn distance(&self, arc: f64) -> f64 {
        self.powers(arc).0.dot(&self.coefficients)
    }

    /// The standard deviations of that distance and of its slope.
    pub fn sds(&self, arc: f64) -> [f64; 2] {
        let (values, slopes) = self.powers(arc);
        [values, slopes].map(|gradient| gradient.dot(&(self.covariance * gradient)).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speck_at_the_foot_is_a_stray_and_a_flare_is_not() {
        let strays_in = |first: &[f64]| {
            let distances = first.iter().copied().chain([0.0; 60]);
            let bin = |(arc, distance): (u8, f64)| Bin {
                arc: arc.into(),
                distance,
                worth: 1.0,
            };
            strays(&(0..).zip(distances).map(bin).collect::<Vec<_>>())
        };
        assert_eq!(strays_in(&[]), 0);
        assert_eq!(strays_in(&[3.5, 0.7]), 2);
        assert_eq!(strays_in(&[9.0, 6.0, 4.0, 2.5, 1.5, 0.8, 0.3]), 0);
    }
}
