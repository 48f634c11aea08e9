//! The language's `binned`, which gives a value for each bin of a number.
//!
//! A map may have thousands of bins in several dimensions, and an event should pay only for finding
//! its own. So nested maps of constants become one table, with a search along each axis and one
//! load. A map of a few bins, or one whose values are expressions, becomes a row of selects.

use std::collections::BTreeSet;

use super::{Circuit, Comparison, Node, Op, Real};

/// Up to this many bins, selects are cheaper than a load for each event.
const MOST_SELECTED_BINS: usize = 4;

/// The most cells that nested maps may be spread over to make them one table.
const MOST_CELLS: usize = 1 << 18;

/// The same for all maps of a setup together, since a short text can ask for many large ones.
const MOST_CELLS_IN_ALL: usize = 1 << 22;

/// A node that is a constant on each cell of a grid.
#[derive(Clone, Debug)]
pub(super) struct Map {
    axes: Vec<Axis>,
    /// The last axis runs fastest.
    values: Vec<f64>,
}

#[derive(Clone, Debug)]
struct Axis {
    x: Node,
    /// Only the inner ones matter, since `x` outside takes the nearest bin.
    edges: Vec<f64>,
}

impl Axis {
    /// NaN has a bin of its own, the last: a nested map reads its `x` in some outer bins only.
    fn bins(&self) -> usize {
        self.edges.len() + 2
    }

    fn bin(&self, x: f64) -> usize {
        match x.is_nan() {
            true => self.edges.len() + 1,
            false => self.edges.partition_point(|&edge| edge <= x),
        }
    }

    fn point_in(&self, bin: usize) -> f64 {
        match bin {
            0 => f64::NEG_INFINITY,
            _ => self.edges.get(bin - 1).copied().unwrap_or(f64::NAN),
        }
    }
}

impl Map {
    fn at(&self, coordinate: impl Fn(Node) -> f64) -> f64 {
        let step = |cell, axis: &Axis| cell * axis.bins() + axis.bin(coordinate(axis.x));
        self.values[self.axes.iter().fold(0, step)]
    }
}

impl Circuit {
    /// The language's `binned`. The `edges` rise, and are one more than the `values`.
    pub fn binned(&mut self, x: Node, edges: &[f64], values: &[Node]) -> Node {
        let axis = Axis {
            x,
            edges: edges[1..values.len()].to_vec(),
        };
        if let Some(x) = self.constant(x) {
            let value = values.get(axis.bin(x)).copied();
            return value.unwrap_or_else(|| self.number(f64::NAN));
        }
        let Some(map) = self.flatten(&axis, values) else {
            return self.select_bin(&axis, values);
        };
        let node = match map.axes.len() == 1 && map.values.len() <= MOST_SELECTED_BINS + 1 {
            true => self.select_bin(&axis, values),
            false => self.look_up(&map),
        };
        self.cells += map.values.len();
        self.maps.insert(node, map);
        node
    }

    /// The values of a `binned` of constants. None for any other node.
    pub(crate) fn cells(&self, node: Node) -> &[f64] {
        self.maps.get(&node).map_or(&[], |map| &map.values)
    }

    /// One grid for all of a nested map, if it holds only constants and is not too large.
    fn flatten(&self, outer: &Axis, values: &[Node]) -> Option<Map> {
        let mut axes = vec![outer.clone()];
        let maps = values.iter().filter(|&&v| self.constant(v).is_none());
        for value in BTreeSet::from_iter(maps) {
            for inner in &self.maps.get(value)?.axes {
                match axes.iter_mut().find(|axis| axis.x == inner.x) {
                    Some(axis) => axis.edges.extend(&inner.edges),
                    None => axes.push(inner.clone()),
                }
            }
        }
        let mut cells = 1usize;
        for axis in &mut axes {
            axis.edges.sort_by(f64::total_cmp);
            axis.edges.dedup();
            cells = cells.saturating_mul(axis.bins());
        }
        let value_in = |cell: usize| {
            let coordinate = |x: Node| {
                let place = axes.iter().position(|axis| axis.x == x).unwrap_or(0);
                let stride: usize = axes[place + 1..].iter().map(Axis::bins).product();
                axes[place].point_in(cell / stride % axes[place].bins())
            };
            match values.get(outer.bin(coordinate(outer.x))) {
                Some(value) => {
                    (self.constant(*value)).unwrap_or_else(|| self.maps[value].at(coordinate))
                }
                None => f64::NAN,
            }
        };
        let fits = cells <= MOST_CELLS && self.cells + cells <= MOST_CELLS_IN_ALL;
        let values = fits.then(|| (0..cells).map(value_in).collect())?;
        Some(Map { axes, values })
    }

    fn look_up(&mut self, map: &Map) -> Node {
        let mut cell = None;
        for axis in &map.axes {
            let edges = self.table(&axis.edges);
            let bin = self.apply(Op::Bin(edges), &[axis.x]);
            cell = Some(cell.map_or(bin, |outer| {
                let bins = self.number(axis.bins() as f64);
                let start = self.apply(Op::Mul, &[outer, bins]);
                self.apply(Op::Add, &[start, bin])
            }));
        }
        let values = self.table(&map.values);
        self.apply(Op::Lookup(values), &[cell.unwrap_or(Node::ZERO)])
    }

    fn select_bin(&mut self, axis: &Axis, values: &[Node]) -> Node {
        let mut value = self.number(f64::NAN);
        for (bin, &next) in values.iter().enumerate() {
            let edge = self.number(axis.point_in(bin));
            let reached = self.compare(axis.x, Comparison::Ge, edge);
            value = self.select(reached, next, value);
        }
        value
    }

    fn table(&mut self, entries: &[f64]) -> usize {
        let key = entries.iter().copied().map(Real::new).collect();
        *self.known_tables.entry(key).or_insert_with(|| {
            self.tables.push(entries.to_vec());
            self.tables.len() - 1
        })
    }
}
