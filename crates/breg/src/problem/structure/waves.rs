//! Recognises frequencies and phases, by how the angle of a sine or cosine answers to each
//! parameter. That serves any way of writing it: `w*x + s`, `2*pi*(x - s)/P`, `x/exp(p)`.

use super::tape::Tape;
use crate::problem::frame::Frame;
use breg_likelihood::structure::{Law, Phase, Role, Wave};
use breg_symbolic::{Graph, Id, Op, Unary};

/// The values that a parameter is given, while all the others are at the first.
const PROBES: [f64; 3] = [1.0, 2.0, 4.0];
/// The rows on which the answers are compared.
const ROWS: usize = 16;

/// For each slot, its role if it is a frequency or a phase. With harmonics, the slowest counts.
pub(super) fn wave_roles(
    graph: &Graph,
    roots: &[Id],
    frame: &Frame,
    slots: usize,
) -> Vec<Option<Role>> {
    let mut roles = vec![None; slots];
    let mut speeds = vec![f64::INFINITY; slots];
    for id in graph.reachable(roots) {
        if !matches!(
            graph[id].op,
            Op::Unary(Unary::Sin | Unary::Cos | Unary::Tan)
        ) {
            continue;
        }
        let root = graph[id].operands()[0];
        let members = graph.parameters_in(&[root]);
        let mut angle = Angle {
            tape: Tape::new(graph, &[root]),
            root,
            frame,
        };
        for &slot in &members {
            let changes = angle.changes(slot, None);
            let speed = changes
                .iter()
                .fold(0.0, |largest, change| change.abs().max(largest));
            if speed < speeds[slot]
                && let Some(role) = angle.role(slot, &changes, &members)
            {
                speeds[slot] = speed;
                roles[slot] = Some(role);
            }
        }
    }
    roles
}

fn is_close(a: f64, b: f64, size: f64) -> bool {
    (a - b).abs() <= 1e-7 * size.abs()
}

struct Angle<'a> {
    tape: Tape<'a>,
    root: Id,
    frame: &'a Frame,
}

impl Angle<'_> {
    /// How the angle on `row` changes as `slot` goes from the first probe to `value`. The slot
    /// `doubled` stands at the second probe.
    fn change(&mut self, row: usize, slot: usize, value: f64, doubled: Option<usize>) -> f64 {
        let [before, after] = [PROBES[0], value].map(|own| {
            let probe = |other: usize| {
                if other == slot {
                    own
                } else {
                    PROBES[usize::from(Some(other) == doubled)]
                }
            };
            self.tape.run(probe, |input| self.frame.input(input, row));
            self.tape.value(self.root)
        });
        after - before
    }

    fn rows(&self) -> impl Iterator<Item = usize> + use<> {
        let last = self.frame.rows.len() - 1;
        // Uneven, so that a design that repeats does not show one time alone.
        (0..=ROWS).map(move |k| (k * k * last / (ROWS * ROWS) + k % 3).min(last))
    }

    fn changes(&mut self, slot: usize, doubled: Option<usize>) -> Vec<f64> {
        self.rows()
            .map(|row| self.change(row, slot, PROBES[1], doubled))
            .collect()
    }

    /// `members` are all the angle's slots.
    fn role(&mut self, slot: usize, changes: &[f64], members: &[usize]) -> Option<Role> {
        let first = changes[0];
        let law = self.law(slot, changes)?;
        if changes.iter().all(|&change| is_close(change, first, first)) {
            let scales_it = |&other: &usize| {
                other != slot && !is_close(self.changes(slot, Some(other))[0], first, first)
            };
            let multiplier = members.iter().copied().find(scales_it);
            let mut radians = first;
            if let Some(other) = multiplier {
                let others_changes = self.changes(other, None);
                radians /= self.law(other, &others_changes)?.frequency(PROBES[0]);
            }
            return (law == Law::Frequency).then_some(Role::Phase(Phase {
                radians,
                multiplier,
            }));
        }
        let unit = law.frequency(PROBES[1]) - law.frequency(PROBES[0]);
        let rows = 0..self.frame.rows.len();
        let times = rows
            .map(|row| self.change(row, slot, PROBES[1], None) / unit)
            .collect();
        Wave::new(law, times, self.frame.slot(slot).clone()).map(Role::Frequency)
    }

    /// The law whose ratio of changes, to the third probe and to the second, the angle shows.
    fn law(&mut self, slot: usize, changes: &[f64]) -> Option<Law> {
        let further: Vec<f64> = self
            .rows()
            .map(|row| self.change(row, slot, PROBES[2], None))
            .collect();
        let size = further
            .iter()
            .fold(0.0, |largest, change| change.abs().max(largest));
        Law::ALL.into_iter().filter(|_| size > 0.0).find(|law| {
            let [first, second, third] = PROBES.map(|probe| law.frequency(probe));
            let ratio = (third - first) / (second - first);
            changes
                .iter()
                .zip(&further)
                .all(|(near, &far)| is_close(ratio * near, far, size))
        })
    }
}
