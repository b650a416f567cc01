//! Sampling goes in *rounds*, after each of which all chains have made the same number of draws and are at rest. A run
//! that is stopped keeps the rounds that it has finished. Where the rounds end changes no result.

use std::time::Instant;

/// A round takes about this many nanoseconds, so that loading the chains costs little beside it; or, if that is
/// longer, this share of the run so far, which is what an interrupt can lose.
const LENGTH: (f64, f64) = (1e9, 0.2);
/// Before a deadline, a round takes at most this share of the time that is left, at the pace of the last round.
const SHARE_OF_TIME_LEFT: f64 = 0.5;

pub struct Rounds {
    /// The draws per chain that are wanted, and those of the finished rounds.
    draws: usize,
    pub made: usize,
    /// Nanoseconds for a draw of all chains, by a formula.
    cost: f64,
    deadline: Option<Instant>,
    /// The draws of the last round, and its seconds.
    last: Option<(usize, f64)>,
}

impl Rounds {
    pub fn new(draws: usize, cost: f64, deadline: Option<Instant>) -> Self {
        Self { draws, made: 0, cost, deadline, last: None }
    }

    /// The draws of the next round, or 0 if the run ends. Even a run that starts late makes one draw.
    pub fn next_length(&self) -> usize {
        let usual = ((LENGTH.0 / self.cost).max(LENGTH.1 * self.made as f64) as usize).max(1);
        let timely = match (self.deadline, self.last) {
            (None, _) => usize::MAX,
            (Some(_), None) => 1,
            (Some(deadline), Some((draws, seconds))) => {
                let affordable = deadline.saturating_duration_since(Instant::now()).as_secs_f64() / seconds;
                ((SHARE_OF_TIME_LEFT * affordable * draws as f64).round() as usize).min(8 * draws)
            }
        };
        usual.min(timely).min(self.draws - self.made)
    }

    pub fn finish(&mut self, draws: usize, started: Instant) {
        self.made += draws;
        self.last = Some((draws, started.elapsed().as_secs_f64().max(1e-9)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lengths(mut rounds: Rounds) -> Vec<usize> {
        let mut lengths = Vec::new();
        while let length @ 1.. = rounds.next_length() {
            rounds.finish(length, Instant::now());
            lengths.push(length);
        }
        lengths
    }

    #[test]
    fn a_cheap_run_is_one_round_and_a_late_run_one_draw() {
        assert_eq!(lengths(Rounds::new(1000, 1e4, None)), [1000]);
        assert_eq!(lengths(Rounds::new(1000, 1e7, None)), [100, 100, 100, 100, 100, 100, 120, 144, 136]);
        assert_eq!(lengths(Rounds::new(1000, 1e4, Some(Instant::now()))), [1]);
    }
}
