//! The graph of what a problem ties together, and ways to go through it.
//!
//! Splitting on a few vertices that cut the graph in two leaves two small problems for each of their
//! patterns. Such cuts are found from the other end: take away one vertex after another, each time
//! joining its neighbours, and choose the one that adds the fewest edges ("min-fill"). The vertices
//! that go last are the cuts, and are split on first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::formula::{Formula, Variable, variables};
use super::problem::Problem;
use super::{Expansion, OutOfSteps};

/// More variables of one gate are joined through a vertex for the gate, and not each to each.
const LARGEST_CLIQUE: usize = 12;

/// Where even the best vertex has more neighbours, joining them would take long and tell nothing.
const MOST_NEIGHBOURS: usize = 48;

pub(super) struct Graph {
    /// None for a vertex that stands for a gate. The variables come first, as the setup has them.
    pub variables: Vec<Option<Variable>>,
    /// Sorted.
    neighbours: Vec<Vec<u32>>,
    /// The vertices that each follows from: those of a bit's definition, or a member's set.
    causes: Vec<Vec<u32>>,
    /// For each vertex, the pairs of its neighbours that are not joined.
    fills: Vec<u64>,
}

/// Which vertex to take away, of those that add equally few edges.
#[derive(Clone, Copy)]
pub(super) struct Ties<'a> {
    /// First by the fewest neighbours.
    pub by_degree: bool,
    /// Then by the lowest of these, one for each vertex.
    pub keys: &'a [u32],
    /// How many edges the highest key weighs.
    pub noise: u64,
}

impl<'a> Ties<'a> {
    pub fn by(keys: &'a [u32]) -> Self {
        Self {
            by_degree: false,
            keys,
            noise: 0,
        }
    }
}

/// The vertices as a tree, in which a vertex and those above it cut its branches off from each other.
pub(super) struct Tree {
    /// Each vertex, and then its branches one by one.
    pub order: Vec<u32>,
    /// The number of vertices, for one at the top.
    pub parents: Vec<usize>,
    /// How many of the vertices above it a vertex and its branches are joined to.
    pub widths: Vec<usize>,
}

impl Graph {
    pub fn new(expansion: &mut Expansion<'_>, problem: Problem) -> Result<Self, OutOfSteps> {
        let private = expansion.private_variables(problem);
        let entry = &expansion.problems[problem];
        let (goal, definitions) = (entry.goal, entry.definitions.clone());
        // A draw that only one bit reads is split on with that bit.
        let shared = (expansion.variables_of(problem)).filter(|v| !private.contains_key(v));
        let mut shared: Vec<_> = shared.chain(entry.sets.iter().copied()).collect();
        shared.sort_by_key(|&variable| (expansion.info(variable).place, variable));
        let vertices: FxHashMap<_, _> = shared.iter().copied().zip(0..).collect();
        let mut graph = Self {
            variables: shared.iter().copied().map(Some).collect(),
            neighbours: vec![Vec::new(); shared.len()],
            causes: vec![Vec::new(); shared.len()],
            fills: Vec::new(),
        };
        let vertices_of = |expansion: &Expansion<'_>, formula: Formula| {
            let vertex = |v| {
                vertices
                    .get(&v)
                    .or_else(|| vertices.get(&expansion.set_in(problem, v)?))
            };
            let all = variables(expansion.formulas.literals(&formula));
            Vec::from_iter(all.filter_map(vertex).copied())
        };
        for (vertex, &variable) in (0..).zip(&shared) {
            if let Some(set) = expansion.set_in(problem, variable) {
                graph.join(&[vertex, vertices[&set]]);
                graph.causes[vertex as usize].push(vertices[&set]);
            }
        }
        for &(bit, definition) in definitions.iter() {
            let causes = vertices_of(expansion, definition);
            graph.join(&[&causes[..], &[vertices[&bit]]].concat());
            graph.causes[vertices[&bit] as usize] = causes;
        }
        let mut gates = FxHashMap::default();
        for term in expansion.formulas.children(&goal) {
            let mut parts = Vec::new();
            for &part in expansion.formulas.children(term) {
                let inner = vertices_of(expansion, part);
                if inner.len() <= 2 {
                    parts.extend(inner);
                } else {
                    parts.push(*gates.entry(part).or_insert_with(|| graph.gate(&inner)));
                }
            }
            graph.join(&parts);
        }
        for neighbours in &mut graph.neighbours {
            expansion.formulas.steps += 32 + 8 * neighbours.len() as u64;
            neighbours.sort_unstable();
            neighbours.dedup();
        }
        let mut common = Vec::new();
        for own in &graph.neighbours {
            let mut joined = 0;
            for &other in own {
                expansion.formulas.steps +=
                    intersect(own, &graph.neighbours[other as usize], &mut common);
                joined += common.len();
            }
            expansion.check_steps()?;
            graph
                .fills
                .push((own.len() * own.len().saturating_sub(1) - joined) as u64 / 2);
        }
        Ok(graph)
    }

    fn join(&mut self, vertices: &[u32]) {
        if vertices.len() > LARGEST_CLIQUE {
            self.gate(vertices);
            return;
        }
        for &a in vertices {
            self.neighbours[a as usize].extend(vertices.iter().filter(|&&b| b != a));
        }
    }

    fn gate(&mut self, vertices: &[u32]) -> u32 {
        let gate = self.variables.len() as u32;
        self.variables.push(None);
        self.causes.push(Vec::new());
        self.neighbours.push(vertices.to_vec());
        for &vertex in vertices {
            self.neighbours[vertex as usize].push(gate);
        }
        gate
    }

    /// Whether any vertex follows from others.
    pub fn has_causes(&self) -> bool {
        self.causes.iter().any(|causes| !causes.is_empty())
    }

    /// Breadth first from a far end, which keeps the boundary of a long and thin menu small.
    pub fn sweep(&self) -> Vec<u32> {
        let from = |start: u32| {
            let mut seen = vec![false; self.variables.len()];
            let mut order = Vec::new();
            for start in [start].into_iter().chain(0..self.variables.len() as u32) {
                let mut queue = VecDeque::from([start]);
                while let Some(vertex) = queue.pop_front() {
                    if !std::mem::replace(&mut seen[vertex as usize], true) {
                        order.push(vertex);
                        queue.extend(&self.neighbours[vertex as usize]);
                    }
                }
            }
            order
        };
        from(from(0).pop().unwrap_or(0))
    }

    /// The vertices, cuts first. With `causes_first`, each also comes after those that it follows from.
    pub fn min_fill(
        &self,
        ties: Ties<'_>,
        causes_first: bool,
        expansion: &mut Expansion<'_>,
    ) -> Tree {
        let count = self.variables.len();
        let mut rest = Elimination {
            neighbours: self.neighbours.clone(),
            fills: self.fills.clone(),
            changed: (0..count as u32).collect(),
            common: Vec::new(),
            steps: expansion.formulas.steps,
            last_step: expansion.last_step,
        };
        let mut effects = vec![0; count];
        for &cause in self.causes.iter().flatten().filter(|_| causes_first) {
            effects[cause as usize] += 1;
        }
        let mut priorities = vec![None; count];
        let (mut queue, mut gone, mut is_gone) =
            (BinaryHeap::new(), Vec::new(), vec![false; count]);
        loop {
            for vertex in rest.changed.drain(..) {
                let v = vertex as usize;
                let noise = (u64::from(ties.keys[v]) * ties.noise) >> 32;
                let degree = if ties.by_degree {
                    rest.neighbours[v].len()
                } else {
                    0
                };
                let priority = (rest.fills[v] + noise, degree as u32, ties.keys[v]);
                if effects[v] == 0
                    && !is_gone[v]
                    && priorities[v].replace(priority) != Some(priority)
                {
                    queue.push(Reverse((priority, vertex)));
                    rest.steps += 12;
                }
            }
            let Some(Reverse((priority, vertex))) = queue.pop() else {
                break;
            };
            if priorities[vertex as usize] != Some(priority) || is_gone[vertex as usize] {
                continue;
            }
            is_gone[vertex as usize] = true;
            gone.push(vertex);
            rest.take_away(vertex);
            for &cause in self.causes[vertex as usize].iter().filter(|_| causes_first) {
                effects[cause as usize] -= 1;
                rest.changed.push(cause);
            }
        }
        expansion.formulas.steps = rest.steps;
        rest.depth_first(&gone)
    }
}

/// A graph from which vertices are taken away. One that is gone keeps its last neighbours.
struct Elimination {
    neighbours: Vec<Vec<u32>>,
    fills: Vec<u64>,
    /// The vertices whose fill or degree has changed.
    changed: Vec<u32>,
    common: Vec<u32>,
    steps: u64,
    /// After this no more edges are added, which leaves a poor order but soon.
    last_step: u64,
}

impl Elimination {
    fn take_away(&mut self, vertex: u32) {
        let own = self.neighbours[vertex as usize].clone();
        self.steps += 24 + 4 * own.len() as u64;
        if own.len() <= MOST_NEIGHBOURS && self.steps <= self.last_step {
            for (place, &a) in own.iter().enumerate() {
                for &b in &own[..place] {
                    if self.fills[vertex as usize] > 0 {
                        self.join(a, b);
                    }
                }
            }
        }
        for &other in &own {
            let theirs = &mut self.neighbours[other as usize];
            let unjoined = theirs.len().saturating_sub(own.len()) as u64;
            self.fills[other as usize] = self.fills[other as usize].saturating_sub(unjoined);
            if let Ok(place) = theirs.binary_search(&vertex) {
                theirs.remove(place);
            }
            self.steps += theirs.len() as u64 / 64;
        }
        self.changed.extend(own);
    }

    fn join(&mut self, a: u32, b: u32) {
        self.steps += 2;
        let [of_a, of_b] = [a, b].map(|vertex| &self.neighbours[vertex as usize]);
        if of_a.binary_search(&b).is_ok() {
            return;
        }
        self.steps += 8 + intersect(of_a, of_b, &mut self.common);
        for &both in &self.common {
            self.fills[both as usize] = self.fills[both as usize].saturating_sub(1);
        }
        self.changed.extend(&self.common);
        for (own, other) in [(a as usize, b), (b as usize, a)] {
            let neighbours = &mut self.neighbours[own];
            self.fills[own] += (neighbours.len() - self.common.len()) as u64;
            neighbours.insert(neighbours.partition_point(|&v| v < other), other);
            self.steps += neighbours.len() as u64 / 64;
        }
    }

    /// Lists what lies on one side of a cut before what lies on the other, the smaller side first.
    /// A gate's vertex cannot be split on, so sides that only it separates must not be mixed.
    fn depth_first(&self, gone: &[u32]) -> Tree {
        let count = self.neighbours.len();
        let (mut times, mut sizes) = (vec![0; count], vec![1; count + 1]);
        (0..)
            .zip(gone)
            .for_each(|(time, &v)| times[v as usize] = time);
        let (mut parents, mut children) = (vec![count; count], vec![Vec::new(); count + 1]);
        for &vertex in gone {
            let later = self.neighbours[vertex as usize].iter();
            let parent = later
                .min_by_key(|&&v| times[v as usize])
                .map_or(count, |&v| v as usize);
            sizes[parent] += sizes[vertex as usize];
            parents[vertex as usize] = parent;
            children[parent].push(vertex);
        }
        let (mut order, mut left) = (Vec::new(), children.pop().unwrap_or_default());
        while let Some(vertex) = left.pop() {
            order.push(vertex);
            let children = &mut children[vertex as usize];
            children.sort_by_key(|&child| Reverse(sizes[child as usize]));
            left.append(children);
        }
        let widths = self.neighbours.iter().map(Vec::len).collect();
        Tree {
            order,
            parents,
            widths,
        }
    }
}

/// Leaves in `common` what two sorted lists share, and returns the steps that this took.
fn intersect(a: &[u32], b: &[u32], common: &mut Vec<u32>) -> u64 {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    common.clear();
    common.extend(short.iter().filter(|v| long.binary_search(v).is_ok()));
    2 * short.len() as u64
}
