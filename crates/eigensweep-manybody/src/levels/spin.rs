//! `J^2` or `S^2` as a two-body operator: `sum j(j + 1) + sum_{i<k} (2 jz jz + j+ j- + j- j+)`.

use crate::space::{Mode, Terms};

pub(super) struct SpinSquared<'a>(pub &'a [Mode]);

impl SpinSquared<'_> {
    /// `<a|j+|c>`.
    fn raising(&self, a: usize, c: usize) -> f64 {
        let (to, from) = (&self.0[a], &self.0[c]);
        let (j, m) = from.spin;
        if to.spin.1 == m + 2 { f64::from((j - m) * (j + m + 2)).sqrt() / 2.0 } else { 0.0 }
    }

    /// `<ab|2 j.j|cd>`.
    fn direct(&self, a: usize, b: usize, c: usize, d: usize) -> f64 {
        let modes = self.0;
        if modes[a].orbit != modes[c].orbit || modes[b].orbit != modes[d].orbit {
            0.0
        } else if (a, b) == (c, d) {
            f64::from(modes[a].spin.1 * modes[b].spin.1) / 2.0
        } else {
            self.raising(a, c) * self.raising(d, b) + self.raising(c, a) * self.raising(b, d)
        }
    }
}

impl Terms for SpinSquared<'_> {
    fn one(&self, a: usize, c: usize) -> f64 {
        let twice = self.0[a].spin.0;
        if a == c { f64::from(twice * (twice + 2)) / 4.0 } else { 0.0 }
    }

    fn two(&self, a: usize, b: usize, c: usize, d: usize) -> f64 {
        self.direct(a, b, c, d) - self.direct(a, b, d, c)
    }
}
