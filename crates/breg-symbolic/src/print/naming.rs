//! Which subterms get names, so that printed derivatives stay near the size of their graph.

use crate::{Binary, Graph, Id, Op};

/// Nothing is named while every root, written out, has at most this many nodes.
const READABLE: f64 = 60.0;
/// A repeated subterm needs this many nodes to earn a name.
const SUBSTANTIAL: f64 = 6.0;
/// Naming what is nested deeper bounds the printer's recursion, and keeps its text within the parser's limit.
const MAX_DEPTH: usize = 40;

pub fn worth_naming(graph: &Graph, roots: &[Id]) -> Vec<Id> {
    let order = graph.reachable(roots);
    let mut users = vec![0usize; graph.size()];
    for &id in order
        .iter()
        .flat_map(|&id| graph[id].operands())
        .chain(roots)
    {
        users[usize::from(id)] += 1;
    }
    let is_sum = |id: Id| matches!(graph[id].op, Op::Binary(Binary::Add | Binary::Sub));
    let choose = |name_repeats: bool| {
        let (mut size, mut depth) = (vec![1.0; graph.size()], vec![0; graph.size()]);
        let mut named = Vec::new();
        for &id in &order {
            let i = usize::from(id);
            for (position, &operand) in graph[id].operands().iter().enumerate() {
                let continues_sum = position == 0 && is_sum(id) && is_sum(operand);
                size[i] += size[usize::from(operand)];
                depth[i] = depth[i].max(depth[usize::from(operand)] + usize::from(!continues_sum));
            }
            if depth[i] > MAX_DEPTH || (name_repeats && users[i] > 1 && size[i] >= SUBSTANTIAL) {
                named.push(id);
                (size[i], depth[i]) = (1.0, 0);
            }
        }
        let readable = named.is_empty()
            && roots
                .iter()
                .all(|&root| size[usize::from(root)] <= READABLE);
        (named, readable)
    };
    if choose(false).1 {
        Vec::new()
    } else {
        choose(true).0
    }
}
