//! Finds the `has` that depend on each other, and so need a fold together.

use std::collections::BTreeMap;

use crate::setup::{Condition, Setup, Source};

/// The `has` of a setup in groups, each rising. Those of different groups read no leg in common,
/// directly, through other legs or through a nested set, and so are independent.
pub(crate) fn groups(setup: &Setup) -> Vec<Vec<usize>> {
    // The `has` come first, and then the legs.
    let vertex = |leg: Source| match leg {
        Source::Element(leg) | Source::Item(leg) => setup.has.len() + leg,
    };
    let mut ties = Ties(Vec::from_iter(0..setup.has.len() + setup.elements.len()));
    let mut is_read = vec![false; ties.0.len()];
    let mut unvisited = Vec::new();
    for (index, has) in setup.has.iter().enumerate() {
        let legs = has
            .arguments
            .iter()
            .flat_map(|(_, argument)| argument.sources());
        unvisited.extend(legs.map(|leg| (index, leg)));
    }
    while let Some((reader, leg)) = unvisited.pop() {
        ties.tie(reader, vertex(leg));
        if !std::mem::replace(&mut is_read[vertex(leg)], true) {
            let earlier = setup.firing(leg).conditions().flat_map(Condition::sources);
            unvisited.extend(earlier.map(|earlier| (vertex(leg), earlier)));
        }
    }
    for set in &setup.nested {
        let legs = set.iter().filter(|&&member| setup.leg(member).is_some());
        let read = Vec::from_iter(legs.map(|&leg| vertex(leg)).filter(|&leg| is_read[leg]));
        read.windows(2).for_each(|pair| ties.tie(pair[0], pair[1]));
    }
    let mut groups = BTreeMap::<usize, Vec<usize>>::new();
    for has in 0..setup.has.len() {
        groups.entry(ties.first(has)).or_default().push(has);
    }
    groups.into_values().collect()
}

/// For each vertex, an earlier one of its group, or itself.
struct Ties(Vec<usize>);

impl Ties {
    fn first(&mut self, mut vertex: usize) -> usize {
        while self.0[vertex] != vertex {
            self.0[vertex] = self.0[self.0[vertex]];
            vertex = self.0[vertex];
        }
        vertex
    }

    fn tie(&mut self, a: usize, b: usize) {
        let (a, b) = (self.first(a), self.first(b));
        self.0[a.max(b)] = a.min(b);
    }
}
