//! Reads ISO EBNF, and from it generates and recognises sentences. It shares no code with the parser.

use std::collections::{BTreeSet, HashMap};

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while1};
use nom::character::complete::multispace1;
use nom::combinator::{all_consuming, map, value};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, separated_pair, terminated};
use nom::{IResult, Parser};
use rand::prelude::*;

#[derive(Clone)]
enum Pattern<'a> {
    Literal(&'a str),
    Rule(&'a str),
    /// `? prose ?`: a class of tokens, which the name of its rule stands for.
    Class,
    Optional(Box<Self>),
    Repeated(Box<Self>),
    /// Alternatives, each a sequence.
    Choice(Vec<Vec<Self>>),
}

fn between<'a>(
    open: &'static str,
    close: &'static str,
) -> impl Fn(&'a str) -> IResult<&'a str, &'a str> {
    move |input| delimited(tag(open), take_until(close), tag(close)).parse(input)
}

fn gap(input: &str) -> IResult<&str, ()> {
    value((), many0(alt((multispace1, between("(*", "*)"))))).parse(input)
}

fn identifier(input: &str) -> IResult<&str, &str> {
    delimited(
        gap,
        take_while1(|c: char| c.is_alphabetic() || c == '_'),
        gap,
    )
    .parse(input)
}

fn choice(input: &str) -> IResult<&str, Pattern<'_>> {
    let item = alt((
        map(between("\"", "\""), Pattern::Literal),
        value(Pattern::Class, between("?", "?")),
        map(identifier, Pattern::Rule),
        map(delimited(tag("["), choice, tag("]")), |inner| {
            Pattern::Optional(Box::new(inner))
        }),
        map(delimited(tag("{"), choice, tag("}")), |inner| {
            Pattern::Repeated(Box::new(inner))
        }),
        delimited(tag("("), choice, tag(")")),
    ));
    map(
        separated_list1(
            tag("|"),
            separated_list1(tag(","), delimited(gap, item, gap)),
        ),
        Pattern::Choice,
    )
    .parse(input)
}

pub struct Grammar<'a>(HashMap<&'a str, Pattern<'a>>);

type Ends = BTreeSet<usize>;
type Memo<'a> = HashMap<(&'a str, usize), Ends>;

impl<'a> Grammar<'a> {
    pub fn read(text: &'a str) -> Self {
        let rule = terminated(separated_pair(identifier, tag("="), choice), tag(";"));
        let (_, rules) = all_consuming(terminated(many0(rule), gap))
            .parse(text)
            .expect("well-formed EBNF");
        let name_classes = |(name, pattern)| match &pattern {
            Pattern::Choice(options) if matches!(options[0][0], Pattern::Class) => {
                (name, Pattern::Literal(name))
            }
            _ => (name, pattern),
        };
        Self(rules.into_iter().map(name_classes).collect())
    }

    pub fn generate(&self, rule: &'a str, rng: &mut impl Rng) -> Vec<&'a str> {
        let mut sentence = Vec::new();
        self.expand(&Pattern::Rule(rule), 0, rng, &mut sentence);
        sentence
    }

    fn expand(
        &self,
        pattern: &Pattern<'a>,
        depth: i32,
        rng: &mut impl Rng,
        sentence: &mut Vec<&'a str>,
    ) {
        // Options grow rarer with depth, so that sentences end.
        let chance = 0.6 * 0.85_f64.powi(depth);
        match pattern {
            Pattern::Literal(token) => sentence.push(token),
            Pattern::Rule(name) => self.expand(&self.0[name], depth + 1, rng, sentence),
            Pattern::Class => panic!("prose must be the whole of a rule"),
            Pattern::Optional(inner) => {
                if rng.random_bool(chance) {
                    self.expand(inner, depth, rng, sentence);
                }
            }
            Pattern::Repeated(inner) => {
                while rng.random_bool(chance) {
                    self.expand(inner, depth, rng, sentence);
                }
            }
            Pattern::Choice(options) => {
                let shortest = options.iter().map(Vec::len).min().unwrap();
                let any_length = rng.random_bool(chance);
                let options = options
                    .iter()
                    .filter(|option| any_length || option.len() == shortest);
                for item in options.choose(rng).unwrap() {
                    self.expand(item, depth, rng, sentence);
                }
            }
        }
    }

    pub fn accepts(&self, rule: &'a str, sentence: &[&str]) -> bool {
        self.ends(&Pattern::Rule(rule), sentence, 0, &mut Memo::new())
            .contains(&sentence.len())
    }

    /// Every position at which a match that begins at `at` can end.
    fn ends(
        &self,
        pattern: &Pattern<'a>,
        sentence: &[&str],
        at: usize,
        memo: &mut Memo<'a>,
    ) -> Ends {
        match pattern {
            Pattern::Literal(token) => (sentence.get(at) == Some(token))
                .then_some(at + 1)
                .into_iter()
                .collect(),
            Pattern::Rule(name) => memo.get(&(*name, at)).cloned().unwrap_or_else(|| {
                let ends = self.ends(&self.0[name], sentence, at, memo);
                memo.insert((name, at), ends.clone());
                ends
            }),
            Pattern::Class => panic!("prose must be the whole of a rule"),
            Pattern::Optional(inner) => self
                .ends(inner, sentence, at, memo)
                .into_iter()
                .chain([at])
                .collect(),
            Pattern::Repeated(inner) => {
                let (mut ends, mut pending) = (Ends::new(), vec![at]);
                while let Some(from) = pending.pop() {
                    if ends.insert(from) {
                        pending.extend(self.ends(inner, sentence, from, memo));
                    }
                }
                ends
            }
            Pattern::Choice(options) => {
                let mut step = |starts: Ends, item: &Pattern<'a>| {
                    starts
                        .into_iter()
                        .flat_map(|from| self.ends(item, sentence, from, memo))
                        .collect()
                };
                options
                    .iter()
                    .flat_map(|option| option.iter().fold(Ends::from([at]), &mut step))
                    .collect()
            }
        }
    }
}
