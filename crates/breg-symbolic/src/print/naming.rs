//! Which subterms get names, so that printed derivatives stay near the size of their graph.

use crate::{Binary, Graph, Id, Op};

/// Nothing is named while every root, written out, has at most this many nodes.
const READABLE: f64 = 60.0;
/// The fewest nodes that a repeated subterm must have to be given a name.
const SUBSTANTIAL: f64 = 6.0;
/// A subterm that is nested deeper than this is given a name. That bounds the printer's recursion,
/// and keeps its text within the parser's limit.
const MAX_DEPTH: usize = 40;

/// The subterms of `roots` that are printed under a name, operands first.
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
    let plain = choose(graph, &order, |_| false);
    let is_readable = |&root: &Id| plain.sizes[usize::from(root)] <= READABLE;
    if plain.named.is_empty() && roots.iter().all(is_readable) {
        let is_repeated_call =
            |id: Id| users[usize::from(id)] > 1 && matches!(graph[id].op, Op::Call(_));
        return choose(graph, &order, is_repeated_call).named;
    }
    choose(graph, &order, |id| users[usize::from(id)] > 1).named
}

/// A choice of the subterms to name, with the printed sizes that result.
struct Naming {
    named: Vec<Id>,
    /// For each node, the nodes in its printed form, where a name counts as one.
    sizes: Vec<f64>,
}

/// Names each subterm that is nested too deeply, or that is large and `is_repeated`.
fn choose(graph: &Graph, order: &[Id], is_repeated: impl Fn(Id) -> bool) -> Naming {
    let is_sum = |id: Id| matches!(graph[id].op, Op::Binary(Binary::Add | Binary::Sub));
    let mut sizes = vec![1.0; graph.size()];
    let mut depths = vec![0; graph.size()];
    let mut variables = vec![0; graph.size()];
    let mut named = Vec::new();
    for &id in order {
        let mut size = 1.0;
        let mut depth = 0;
        for (position, &operand) in graph[id].operands().iter().enumerate() {
            let continues_sum = position == 0 && is_sum(id) && is_sum(operand);
            size += sizes[usize::from(operand)];
            depth = depth.max(depths[usize::from(operand)] + usize::from(!continues_sum));
        }
        variables[usize::from(id)] = free_variables(graph, id, &variables);
        let stands_alone = variables[usize::from(id)] == 0 && graph[id].op != Op::List;
        if stands_alone && (depth > MAX_DEPTH || (is_repeated(id) && size >= SUBSTANTIAL)) {
            named.push(id);
        } else {
            sizes[usize::from(id)] = size;
            depths[usize::from(id)] = depth;
        }
    }
    Naming { named, sizes }
}

/// A bit for each variable that `id` mentions outside its call. `known` has those of earlier nodes.
fn free_variables(graph: &Graph, id: Id, known: &[u8]) -> u8 {
    let of = |id: Id| known[usize::from(id)];
    let of_operands = graph[id]
        .operands()
        .iter()
        .fold(0, |bits, &own| bits | of(own));
    match (graph[id].op, graph.as_call(id)) {
        (Op::Argument(depth), _) => 1 << depth.min(7),
        (_, Some(call)) if !call.bodies.is_empty() => of_operands & !of(call.arguments[0]),
        _ => of_operands,
    }
}
