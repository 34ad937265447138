//! The one function that turns faults into log-odds.
//!
//! Each objection is a weighted sum of the faults, less an allowance: a drop needs no reflection
//! and no edge beside it, but it needs one of them. No weight is negative, so more of a fault
//! never helps, however unlike the painted scenes a picture is.

/// As many as `tests/weights/judge.py` fits.
const OBJECTIONS: usize = 14;

/// A fault's name, the doubt that it raises, and how it is measured: 0 for a perfect drop, and
/// about 1 where it is plain.
pub(super) struct Fault<E> {
    pub name: &'static str,
    pub doubt: &'static str,
    pub measure: fn(&E) -> f64,
}

pub(super) const fn fault<E>(
    name: &'static str,
    doubt: &'static str,
    measure: fn(&E) -> f64,
) -> Fault<E> {
    Fault {
        name,
        doubt,
        measure,
    }
}

/// The logarithm of a ratio, where it is above 1.
pub(super) fn excess(ratio: f64) -> f64 {
    ratio.clamp(1.0, 50.0).ln()
}

/// What `tests/weights/fit.py` fits for `N` faults.
pub(super) struct Weights<const N: usize> {
    /// The log-odds where no objection holds.
    pub bias: f64,
    /// How much of its weighted faults each objection lets pass.
    pub allowances: [f64; OBJECTIONS],
    /// The most that each takes from the log-odds.
    pub ceilings: [f64; OBJECTIONS],
    /// What a unit of each fault adds to each.
    pub of_faults: [[f64; OBJECTIONS]; N],
}

/// Weighs evidence of one kind.
pub(super) struct Judge<E, const N: usize> {
    pub faults: [Fault<E>; N],
    pub weights: Weights<N>,
}

impl<E, const N: usize> Judge<E, N> {
    /// The log-odds, with the faults that are `excused` left out.
    pub fn odds_without(&self, evidence: &E, excused: impl Fn(&Fault<E>) -> bool) -> f64 {
        let mut objections = self.weights.allowances.map(|allowance| -allowance);
        for (fault, weights) in self.faults.iter().zip(&self.weights.of_faults) {
            let size = (fault.measure)(evidence) * f64::from(!excused(fault));
            for (objection, weight) in objections.iter_mut().zip(weights) {
                *objection += weight * size;
            }
        }
        let held = objections.iter().zip(self.weights.ceilings);
        let odds = self.weights.bias - held.map(|(sum, most)| sum.clamp(0.0, most)).sum::<f64>();
        if odds.is_nan() { f64::MIN } else { odds }
    }

    pub fn odds(&self, evidence: &E) -> f64 {
        self.odds_without(evidence, |_| false)
    }

    /// The doubt whose faults cost most.
    pub fn worst_doubt(&self, evidence: &E) -> &'static str {
        let without = |doubt: &str| self.odds_without(evidence, |fault| fault.doubt == doubt);
        let doubts = self.faults.iter().map(|fault| fault.doubt);
        doubts
            .max_by(|a, b| without(a).total_cmp(&without(b)))
            .unwrap_or_default()
    }
}

/// The probability of a reading with these log-odds, against a rival and against there being no drop.
pub(super) fn probability(odds: f64, rival_odds: f64) -> f64 {
    1.0 / (1.0 + (-odds).exp() + (rival_odds - odds).exp())
}
