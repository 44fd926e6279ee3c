//! Recognises frequencies and phases, by how the angle of a sine or cosine responds to each
//! parameter. That works however the angle is written: `w*x + s`, `2*pi*(x - s)/P` or `x/exp(p)`.

use super::tape::Tape;
use crate::problem::frame::Frame;
use breg_likelihood::structure::{Law, Phase, Role, Wave};
use breg_symbolic::{Graph, Id, Op, Unary};

/// The values at which each parameter is probed, while all the others have the first of them.
const PROBES: [f64; 3] = [1.0, 2.0, 4.0];
/// The number of rows on which the changes in the angle are compared.
const ROWS: usize = 16;

/// The role of each slot that is a frequency or a phase. Of several harmonics, the lowest counts.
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
        // The rows are unevenly spaced, so that a periodic design does not give the same time on
        // each.
        (0..=ROWS).map(move |k| (k * k * last / (ROWS * ROWS) + k % 3).min(last))
    }

    fn changes(&mut self, slot: usize, doubled: Option<usize>) -> Vec<f64> {
        self.rows()
            .map(|row| self.change(row, slot, PROBES[1], doubled))
            .collect()
    }

    /// The role of `slot`, from the `changes` that it makes to the angle. `members` are all the
    /// slots in the angle.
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

    /// How the angle depends on `slot`, judged by the ratio of its changes at the third probe and
    /// at the second.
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
