//! The channels through which a block reaches others, looked up once for a run of like blocks.

use std::ops::Range;

use super::matrix::Matrix;
use crate::basis::{Block, Frame};
use crate::tables::{Channel, JumpList};

/// A channel in which both halves of a block have jumps.
#[derive(Clone, Copy)]
pub(super) struct Link<'a> {
    pub outer: &'a JumpList,
    pub channel: &'a Channel,
    /// The lists of the frame's classes.
    pub inner: &'a [&'a JumpList],
    /// The number of jumps in those.
    pub jumps: usize,
}

#[derive(Default)]
pub(super) struct Links<'a> {
    /// The frame that they were looked up for. Blocks that share it share their outer class too.
    frame: Option<&'a Frame>,
    /// Each link without its inner lists, and where those are in `inner`.
    links: Vec<(Link<'a>, Range<usize>)>,
    inner: Vec<&'a JumpList>,
}

impl<'a> Links<'a> {
    /// Moves to a block. Channels that reach only to the left are kept if `sides[0]`, and those that
    /// reach only to the right if `sides[1]`. The sides must be the same in each call.
    pub fn follow(&mut self, matrix: Matrix<'a>, block: Block<'a>, sides: [bool; 2]) {
        if self.frame.replace(block.frame).is_some_and(|last| std::ptr::eq(last, block.frame)) {
            return;
        }
        self.links.clear();
        self.inner.clear();
        let own = matrix.basis.outer.class(block.string);
        let is_wanted = |list: &&JumpList| {
            sides[0] && list.sources.start < own.end || sides[1] && list.sources.end > own.start
        };
        for outer in matrix.outer_lists(block).iter().filter(is_wanted) {
            for channel in &matrix.tables.channels[outer.family] {
                let list =
                    |&class: &usize| matrix.tables.inner_jumps.list(class, channel.inner_family);
                let start = self.inner.len();
                self.inner.extend(block.frame.classes.iter().filter_map(list));
                let jumps = self.inner[start..].iter().map(|list| list.len).sum();
                if jumps > 0 {
                    self.links.push((
                        Link { outer, channel, inner: &[], jumps },
                        start..self.inner.len(),
                    ));
                }
            }
        }
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Link<'_>> {
        self.links.iter().map(|(link, lists)| Link { inner: &self.inner[lists.clone()], ..*link })
    }
}
