pub(super) const BIAS: f64 = 8.0;
pub(super) const WEIGHTS: [f64; 34] = [1.0; 34];
