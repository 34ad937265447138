//! A reduced picture's colours and their gradient.

use nalgebra::Vector3;

use crate::geometry::Point;
use crate::statistics::quantile;
use crate::view::Plane;

/// The border is repeated this many times, so that neighbours need no checks.
pub(super) const PAD: usize = 2;
/// No picture is quieter than the rounding of its grey values.
const LEAST_NOISE: f64 = 0.0004;

/// Each channel under the 3 × 3 binomial filter. Grey values run from 0 to 1.
pub(super) struct Gradient {
    pub width: usize,
    pub height: usize,
    pub stride: usize,
    channels: Vec<Vec<f32>>,
    /// The square of twice the gradient, in the channel where it is largest.
    pub energies: Vec<f32>,
    /// The median gradient, which noise sets.
    pub noise: f64,
}

impl Gradient {
    pub fn new(planes: &[Plane]) -> Self {
        let (width, height) = (planes[0].width, planes[0].height);
        let stride = width + 2 * PAD;
        let channels: Vec<Vec<f32>> = planes.iter().map(smoothed).collect();
        let mut energies = vec![0.0_f32; channels[0].len()];
        for values in &channels {
            let across = values[stride - 1..].iter().zip(&values[stride + 1..]);
            let down = values.iter().zip(&values[2 * stride..]);
            for (energy, ((l, r), (u, d))) in energies[stride..].iter_mut().zip(across.zip(down)) {
                let own = (r - l) * (r - l) + (d - u) * (d - u);
                *energy = if own > *energy { own } else { *energy };
            }
        }
        let probes = energies.iter().step_by((energies.len() / 1500) | 1);
        let noise = quantile(probes.map(|&energy| f64::from(energy)), 0.5).sqrt() / 2.0;
        Self {
            width,
            height,
            stride,
            channels,
            energies,
            noise: noise.max(LEAST_NOISE),
        }
    }

    /// How far inside the frame a point lies; negative outside.
    pub fn clearance(&self, point: Point) -> f64 {
        let far = Point::new(self.width as f64 - 1.0, self.height as f64 - 1.0) - point;
        point.min().min(far.min())
    }

    /// The gradient at an index of the padded grid, in the channel where it is largest.
    pub fn at_index(&self, index: usize) -> Point {
        let mut best = (0.0, 0.0);
        for v in &self.channels {
            let own = (
                v[index + 1] - v[index - 1],
                v[index + self.stride] - v[index - self.stride],
            );
            if own.0 * own.0 + own.1 * own.1 > best.0 * best.0 + best.1 * best.1 {
                best = own;
            }
        }
        Point::new(best.0.into(), best.1.into()) / 2.0
    }

    /// The gradient at the pixel nearest to a point; none outside the frame.
    pub fn at(&self, point: Point) -> Option<Point> {
        let [x, y] = [point.x, point.y].map(|place| (place + 0.5) as usize + PAD);
        (self.clearance(point) > -0.5).then(|| self.at_index(y * self.stride + x))
    }

    /// From 0 to 1, how surely an edge with this normal runs through a point, whichever side of it
    /// is brighter. An edge whose gradient is `faint` counts half.
    pub fn support(&self, point: Point, normal: Point, faint: f64) -> Option<f64> {
        let gradient = self.at(point)?;
        let across = gradient.dot(&normal).powi(2);
        // So does one that is turned by 18°.
        Some(across / (across + 9.0 * gradient.perp(&normal).powi(2) + faint * faint))
    }

    /// The colour between pixels; the border's goes on outside the frame. A grey picture has only red.
    pub fn colour(&self, point: Point) -> Vector3<f32> {
        let [x, y] = [(point.x, self.width), (point.y, self.height)]
            .map(|(place, size)| (place as f32).clamp(0.0, size as f32 - 1.0));
        let (column, row) = (x as usize, y as usize);
        let (u, v) = (x - column as f32, y - row as f32);
        let index = (row + PAD) * self.stride + column + PAD;
        let mut colour = Vector3::zeros();
        for (value, channel) in colour.iter_mut().zip(&self.channels) {
            let [upper, lower] = [index, index + self.stride]
                .map(|k| channel[k] + u * (channel[k + 1] - channel[k]));
            *value = upper + v * (lower - upper);
        }
        colour
    }

    /// The change in colour from `reach` inside a point to as far outside it.
    pub fn step(&self, point: Point, normal: Point, reach: f64) -> Vector3<f32> {
        self.colour(point + normal * reach) - self.colour(point - normal * reach)
    }
}

fn smoothed(plane: &Plane) -> Vec<f32> {
    let (width, stride) = (plane.width, plane.width + 2 * PAD);
    let mut values = Vec::with_capacity(stride * (plane.height + 2 * PAD));
    let mut sums = vec![0.0; stride + 2];
    let row = |y: usize| {
        let y = y.saturating_sub(PAD + 1).min(plane.height - 1);
        &plane.values[y * width..][..width]
    };
    for y in 0..plane.height + 2 * PAD {
        let rows = row(y).iter().zip(row(y + 1)).zip(row(y + 2));
        for (sum, ((a, b), c)) in sums[PAD + 1..].iter_mut().zip(rows) {
            *sum = a + 2.0 * b + c;
        }
        let (first, last) = (sums[PAD + 1], sums[PAD + width]);
        sums[..=PAD].fill(first);
        sums[PAD + width..].fill(last);
        let columns = sums.iter().zip(&sums[1..]).zip(&sums[2..]);
        values.extend(columns.map(|((a, b), c)| (a + 2.0 * b + c) / 16.0));
    }
    values
}
