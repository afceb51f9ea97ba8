//! In a pipeline, a set of nodes cannot feed itself: some link must lead into it.

use batsat::{Lit, TheoryArg, lbool};

use super::scope::Scope;

pub(super) struct Roots<'a> {
    scope: &'a Scope,
    /// By link: its sender is its receiver's parent.
    parents: Vec<Lit>,
    /// By variable: whether its link is in the last tree that was found. Going back only frees links, so
    /// that tree stands until one of them is ruled out.
    in_tree: Vec<bool>,
    is_stale: bool,
    is_reached: Vec<bool>,
    open: Vec<usize>,
    pub(super) work: u64,
}

impl<'a> Roots<'a> {
    pub(super) fn new(scope: &'a Scope, parents: Vec<Lit>, variables: usize) -> Self {
        Self {
            scope,
            parents,
            in_tree: vec![false; variables],
            is_stale: true,
            is_reached: Vec::new(),
            open: Vec::new(),
            work: 0,
        }
    }

    #[inline]
    pub(super) fn assign(&mut self, literal: Lit) {
        self.is_stale |= !literal.sign() && self.in_tree[literal.var().idx() as usize];
    }

    /// Raises a conflict if the links that are not ruled out leave a node cut off.
    pub(super) fn check(&mut self, solver: &mut TheoryArg<'_>) {
        if !self.is_stale {
            return;
        }
        let (scope, count) = (self.scope, self.scope.nodes.len());
        let is_possible = |link: usize| solver.value(self.parents[link].var()) != lbool::FALSE;
        self.is_reached.clear();
        self.is_reached.extend((0..count).map(|node| node >= scope.listeners));
        self.open.clear();
        self.open.extend(scope.listeners..count);
        self.work += 3 * self.parents.len() as u64;
        let mut next = 0;
        while let Some(&node) = self.open.get(next) {
            next += 1;
            for &link in scope.links_out.row(node) {
                let (_, receiver) = scope.links.all()[link];
                let joins = !self.is_reached[receiver] && is_possible(link);
                self.in_tree[self.parents[link].var().idx() as usize] = joins;
                if joins {
                    self.is_reached[receiver] = true;
                    self.open.push(receiver);
                }
            }
        }
        let Some(mut lost) = self.is_reached.iter().position(|&is_reached| !is_reached) else {
            self.is_stale = false;
            return;
        };
        // All that could feed a lost node is lost too. Going on from the farthest gives a smaller such set.
        for _ in 0..3 {
            self.is_reached.fill(false);
            self.is_reached[lost] = true;
            self.open.clear();
            self.open.push(lost);
            let mut next = 0;
            while let Some(&node) = self.open.get(next) {
                (lost, next) = (node, next + 1);
                for link in scope.links.range(node).filter(|&link| is_possible(link)) {
                    let (sender, _) = scope.links.all()[link];
                    if !std::mem::replace(&mut self.is_reached[sender], true) {
                        self.open.push(sender);
                    }
                }
            }
        }
        let into = self.open.iter().flat_map(|&node| scope.links.range(node));
        let from_outside = into.filter(|&link| !self.is_reached[scope.links.all()[link].0]);
        solver.raise_conflict(
            &from_outside.map(|link| self.parents[link]).collect::<Vec<Lit>>(),
            false,
        );
    }
}
