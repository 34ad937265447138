//! A camera's response: the grey value, from 0 to 1, that it gives for an amount of light.

use crate::conditions::Encoding;

/// The curve is tabulated at this many steps of the root of the light, in which it is nearly straight.
const STEPS: usize = 128;
/// Below this much light every curve is a straight line, as sRGB's is.
const TOE: f32 = 0.003_130_8;

/// A tone curve, with white at a light of 1.
#[derive(Clone)]
pub(super) struct Response {
    pub encoding: Encoding,
    /// Grey values by the root of the light, and light by the grey value; none if they are equal.
    tables: Option<Box<[[f32; STEPS + 1]; 2]>>,
    toe_slope: f32,
}

impl Response {
    pub fn new(encoding: Encoding) -> Self {
        let curve = match encoding {
            Encoding::Auto | Encoding::Linear => None,
            Encoding::Srgb => Some((2.4, 0.055)),
            Encoding::Gamma(gamma) => Some((gamma as f32, 0.0)),
        };
        let (gamma, lift): (f32, f32) = curve.unwrap_or((1.0, 0.0));
        let encode = |light: f32| (1.0 + lift) * light.powf(1.0 / gamma) - lift;
        let toe_slope = encode(TOE) / TOE;
        let decode = |grey: f32| match grey < TOE * toe_slope {
            true => grey / toe_slope,
            false => ((grey + lift) / (1.0 + lift)).powf(gamma),
        };
        let share = |step: usize| step as f32 / STEPS as f32;
        let tables = curve.map(|_| {
            Box::new([
                std::array::from_fn(|step| encode(share(step).powi(2))),
                std::array::from_fn(|step| decode(share(step))),
            ])
        });
        Self {
            encoding,
            tables,
            toe_slope,
        }
    }

    /// The grey value, clipped at white, and its slope in the light.
    pub fn encode(&self, light: f32) -> (f32, f32) {
        match &self.tables {
            _ if light >= 1.0 => (1.0, 0.0),
            Some(tables) if light > TOE => {
                let root = light.sqrt();
                let (grey, slope) = look_up(&tables[0], root);
                (grey, slope / (2.0 * root))
            }
            _ => (light * self.toe_slope, self.toe_slope),
        }
    }

    /// The light that gives a grey value.
    pub fn decode(&self, grey: f32) -> f32 {
        match &self.tables {
            Some(tables) => look_up(&tables[1], grey).0,
            None => grey,
        }
    }
}

/// A table's value and slope at a place from 0 to 1.
fn look_up(table: &[f32; STEPS + 1], place: f32) -> (f32, f32) {
    let place = place * STEPS as f32;
    let step = (place as usize).min(STEPS - 1);
    let rise = table[step + 1] - table[step];
    (
        table[step] + rise * (place - step as f32),
        rise * STEPS as f32,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn srgb_has_the_standards_values_and_every_curve_inverts() {
        let srgb = Response::new(Encoding::Srgb);
        assert!((srgb.encode(0.214_041).0 - 0.5).abs() < 1e-4);
        assert!((srgb.encode(0.001).0 - 0.01292).abs() < 1e-5);
        for encoding in [Encoding::Linear, Encoding::Srgb, Encoding::Gamma(2.2)] {
            let response = Response::new(encoding);
            for light in [0.001, 0.02, 0.3, 0.95] {
                let (grey, slope) = response.encode(light);
                assert!((response.decode(grey) - light).abs() < 2e-4);
                let numeric = (response.encode(1.02 * light).0 - grey) / (0.02 * light);
                assert!((slope / numeric - 1.0).abs() < 0.05, "{encoding} {light}");
            }
        }
    }
}
