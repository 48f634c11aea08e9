//! Decides a `has` for one event whose objects' legs are known.
//!
//! Each object may serve one argument, and an argument needs a number of them. The objects are placed
//! one after the other. One that finds all its arguments full makes room by moving an object from
//! there to another argument, and so on. If that fails, no arrangement has room for it.

/// The objects that serve each argument.
pub(super) struct Matching<'a> {
    /// How many objects each argument needs, and which objects meet it.
    arguments: &'a [(usize, Vec<bool>)],
    serving: Vec<Vec<usize>>,
    /// The arguments that the current object has already tried to make room in.
    tried: Vec<bool>,
}

impl<'a> Matching<'a> {
    pub fn new(arguments: &'a [(usize, Vec<bool>)]) -> Self {
        Self {
            arguments,
            serving: vec![Vec::new(); arguments.len()],
            tried: vec![false; arguments.len()],
        }
    }

    /// Whether these objects can fill all arguments.
    pub fn holds(&mut self, objects: impl Iterator<Item = usize>) -> bool {
        self.serving.iter_mut().for_each(Vec::clear);
        let needed = self.arguments.iter().map(|(count, _)| count).sum();
        let placed = objects.filter(|&object| {
            self.tried.fill(false);
            self.place(object)
        });
        placed.take(needed).count() == needed
    }

    fn place(&mut self, object: usize) -> bool {
        for (argument, (count, meets)) in self.arguments.iter().enumerate() {
            if !meets[object] || std::mem::replace(&mut self.tried[argument], true) {
                continue;
            }
            if self.serving[argument].len() < *count {
                self.serving[argument].push(object);
                return true;
            }
            for seat in 0..*count {
                if self.place(self.serving[argument][seat]) {
                    self.serving[argument][seat] = object;
                    return true;
                }
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::Matching;

    #[test]
    fn an_object_makes_room_for_a_later_one() {
        let meets = |objects: &[usize]| (0..4).map(|object| objects.contains(&object)).collect();
        let arguments = [
            (1, meets(&[0, 2, 3])),
            (1, meets(&[0, 1])),
            (1, meets(&[1])),
        ];
        let mut matching = Matching::new(&arguments);
        assert!(matching.holds(0..3));
        assert!(!matching.holds([0, 2, 3].into_iter()) && !matching.holds(1..4));
    }
}
