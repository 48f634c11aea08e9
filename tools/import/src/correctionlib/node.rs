//! A map as a tree of the setup language's expressions.

use crate::error::ImportError;

#[derive(Debug, Clone)]
pub enum Node {
    Number(f64),
    /// The text of an expression.
    Formula(String),
    /// Takes the nearest bin outside its edges.
    Binned {
        var: String,
        edges: Vec<f64>,
        values: Vec<Node>,
    },
    /// The second of `values` if any var is outside its range, which includes its lower end only. Otherwise the first.
    Bounded {
        ranges: Vec<(String, f64, f64)>,
        values: Vec<Node>,
    },
    /// A value for each key, and perhaps one more for all other numbers. Without that one they give NaN.
    Cases {
        var: String,
        keys: Vec<i64>,
        values: Vec<Node>,
    },
}

impl Node {
    /// The branches. A number or a formula has none.
    pub fn values(&self) -> &[Node] {
        match self {
            Self::Number(_) | Self::Formula(_) => &[],
            Self::Binned { values, .. }
            | Self::Bounded { values, .. }
            | Self::Cases { values, .. } => values,
        }
    }

    /// Every number and formula that the map can give.
    pub fn leaves(&self) -> Vec<&Node> {
        match self.values() {
            [] => vec![self],
            values => values.iter().flat_map(Self::leaves).collect(),
        }
    }

    /// The same branching with other branches.
    fn with_values(&self, values: Vec<Node>) -> Node {
        match self {
            Self::Number(_) | Self::Formula(_) => self.clone(),
            Self::Binned { var, edges, .. } => Self::Binned {
                var: var.clone(),
                edges: edges.clone(),
                values,
            },
            Self::Bounded { ranges, .. } => Self::Bounded {
                ranges: ranges.clone(),
                values,
            },
            Self::Cases { var, keys, .. } => Self::Cases {
                var: var.clone(),
                keys: keys.clone(),
                values,
            },
        }
    }

    fn branches_like(&self, other: &Node) -> bool {
        self.values().len() == other.values().len()
            && match (self, other) {
                (
                    Self::Binned { var, edges, .. },
                    Self::Binned {
                        var: v, edges: e, ..
                    },
                ) => (var, edges) == (v, e),
                (Self::Bounded { ranges, .. }, Self::Bounded { ranges: r, .. }) => ranges == r,
                (
                    Self::Cases { var, keys, .. },
                    Self::Cases {
                        var: v, keys: k, ..
                    },
                ) => (var, keys) == (v, k),
                _ => false,
            }
    }

    /// Combines two maps bin by bin. A number goes with every bin of the other map. `pair` gets the leaves, and whatever
    /// parts branch differently.
    pub fn zip(
        &self,
        other: &Node,
        pair: &mut impl FnMut(&Node, &Node) -> Result<Node, ImportError>,
    ) -> Result<Node, ImportError> {
        let (shape, pairs): (_, Vec<_>) = match (self, other) {
            _ if self.branches_like(other) => {
                (self, self.values().iter().zip(other.values()).collect())
            }
            (_, Self::Number(_)) => (
                self,
                self.values().iter().map(|value| (value, other)).collect(),
            ),
            (Self::Number(_), _) => (
                other,
                other.values().iter().map(|value| (self, value)).collect(),
            ),
            _ => (self, Vec::new()),
        };
        if pairs.is_empty() {
            return pair(self, other);
        }
        let values = pairs.into_iter().map(|(a, b)| a.zip(b, pair));
        Ok(shape.with_values(values.collect::<Result<_, _>>()?))
    }

    /// Replaces each number and formula.
    pub fn map(
        &self,
        mut leaf: impl FnMut(&Node) -> Result<Node, ImportError>,
    ) -> Result<Node, ImportError> {
        self.zip(&Self::Number(0.0), &mut |node, _| leaf(node))
    }
}
