//! Which eigenvalues around a shift a search is after.
//!
//! They are known here by `theta = 1 / (value - shift)`, the eigenvalues of the shifted inverse.

/// The `total` nearest to the shift, but no more than so many on each side of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Want {
    pub below: usize,
    pub above: usize,
    pub total: usize,
}

/// 0 below the shift, and 1 above it.
pub(super) fn side(theta: f64) -> usize {
    usize::from(theta > 0.0)
}

impl Want {
    pub fn size(self) -> usize {
        self.total.min(self.below + self.above)
    }

    /// The indices of the wanted ones, nearest first.
    pub(super) fn select(self, thetas: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..thetas.len()).collect();
        order.sort_by(|&i, &j| thetas[j].abs().total_cmp(&thetas[i].abs()));
        let mut room = [self.below, self.above];
        order.retain(|&j| {
            let room = &mut room[side(thetas[j])];
            std::mem::replace(room, room.saturating_sub(1)) > 0
        });
        order.truncate(self.total);
        order
    }

    /// On each side, the modulus above which a further `theta` would be wanted.
    pub(super) fn thresholds(self, thetas: &[f64]) -> [f64; 2] {
        let chosen: Vec<f64> = self.select(thetas).into_iter().map(|j| thetas[j]).collect();
        let overall = chosen.get(self.total - 1).map_or(0.0, |theta| theta.abs());
        [(0, self.below), (1, self.above)].map(|(own, room)| {
            let mut here = chosen.iter().filter(|&&theta| side(theta) == own);
            match room.checked_sub(1) {
                None => f64::INFINITY,
                Some(last) => here.nth(last).map_or(overall, |theta| theta.abs()),
            }
        })
    }
}
