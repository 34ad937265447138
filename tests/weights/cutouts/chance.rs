//! Seeded random numbers, colours and textures.

use crate::canvas::{Colour, Point};

pub struct Chance(fastrand::Rng);

impl Chance {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn has(&mut self, probability: f32) -> bool {
        self.0.f32() < probability
    }

    pub fn among(&mut self, count: usize) -> usize {
        self.0.usize(..count)
    }

    pub fn even(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.0.f32()
    }

    /// Even in the logarithm.
    pub fn scale(&mut self, low: f32, high: f32) -> f32 {
        self.even(low.ln(), high.ln()).exp()
    }

    /// Such a number with this probability, else 0.
    pub fn maybe(&mut self, probability: f32, low: f32, high: f32) -> f32 {
        f32::from(self.has(probability)) * self.scale(low, high)
    }

    pub fn normal(&mut self) -> f32 {
        2.0 * (self.0.f32() + self.0.f32() + self.0.f32() - 1.5)
    }

    pub fn sign(&mut self) -> f32 {
        if self.0.bool() { 1.0 } else { -1.0 }
    }

    /// A colour whose brightest channel lies in this range: mostly a pale one.
    pub fn colour(&mut self, low: f32, high: f32) -> Colour {
        let palest = [1.0, 0.85, 0.6, 0.6, 0.05][self.among(5)];
        let tint = Colour::from_fn(|_, _| self.even(palest, 1.0));
        tint * (self.even(low, high) / tint.max())
    }

    /// Noise with grains of this width and height.
    pub fn grain(&mut self, across: f32, up: f32) -> Grain {
        Grain {
            seed: self.0.u32(..),
            density: Point::new(1.0 / across, 1.0 / up),
        }
    }
}

/// Smooth noise from −1 to 1.
#[derive(Clone, Copy)]
pub struct Grain {
    seed: u32,
    density: Point,
}

impl Grain {
    pub fn at(&self, point: Point) -> f32 {
        let place = point.component_mul(&self.density).add_scalar(4096.0);
        let (column, row) = (place.x as u32, place.y as u32);
        let knot = |right: u32, up: u32| {
            let hash = column.wrapping_add(right).wrapping_mul(0x9E37_79B1)
                ^ row.wrapping_add(up).wrapping_mul(0x85EB_CA77)
                ^ self.seed;
            let hash = (hash ^ hash >> 15).wrapping_mul(0x2C1B_3C6D);
            ((hash ^ hash >> 13).wrapping_mul(0x297A_2D39) >> 8) as f32 / 8_388_608.0 - 1.0
        };
        let [u, v] = [place.x - column as f32, place.y - row as f32].map(ease);
        let along = |up: u32| knot(0, up) * (1.0 - u) + knot(1, up) * u;
        along(0) * (1.0 - v) + along(1) * v
    }

    pub fn along(&self, x: f32) -> f32 {
        self.at(Point::new(x, 0.0))
    }
}

/// Rises smoothly from 0 at 0 to 1 at 1.
pub fn ease(share: f32) -> f32 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
