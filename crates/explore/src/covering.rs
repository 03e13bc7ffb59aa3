//! Chooses combinations of values, where there are too many to try them all.

use fastrand::Rng;
use rustc_hash::FxHashSet;

/// Random rows among which the one with the most new pairs is taken. More hardly shorten the array.
const CANDIDATES: usize = 8;

/// Two factors, each with one of its values.
type Pair = [(usize, usize); 2];

fn pairs(row: &[usize]) -> impl Iterator<Item = Pair> {
    (0..row.len())
        .flat_map(move |second| (0..second).map(move |first| [first, second].map(|factor| (factor, row[factor]))))
}

fn product(sizes: &[usize]) -> Vec<Vec<usize>> {
    let extend = |rows: Vec<Vec<usize>>, &size: &usize| {
        rows.iter().flat_map(|row| (0..size).map(move |value| [row, &[value][..]].concat())).collect()
    };
    sizes.iter().fold(vec![Vec::new()], extend)
}

/// At most `most` rows, each with one value below each size. They are all the rows there are, if that many fit.
/// Otherwise the first ones bring each two values together, and the rest are random.
pub fn rows(sizes: &[usize], most: usize, random: &mut Rng) -> Vec<Vec<usize>> {
    if sizes.iter().fold(1, |count: usize, &size| count.saturating_mul(size)) <= most {
        let mut all = product(sizes);
        random.shuffle(&mut all);
        return all;
    }
    let values: Vec<(usize, usize)> =
        sizes.iter().enumerate().flat_map(|(factor, &size)| (0..size).map(move |value| (factor, value))).collect();
    let mut wanted: Vec<Pair> = values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])).collect();
    wanted.retain(|[(first, _), (second, _)]| first < second);
    random.shuffle(&mut wanted);

    let (mut rows, mut covered, mut wanted) = (Vec::new(), FxHashSet::default(), wanted.into_iter());
    while rows.len() < most {
        let fixed = wanted.find(|pair| !covered.contains(pair));
        let candidate = |_| {
            let mut row: Vec<usize> = sizes.iter().map(|&size| random.usize(..size)).collect();
            fixed.into_iter().flatten().for_each(|(factor, value)| row[factor] = value);
            row
        };
        let new_pairs = |row: &Vec<usize>| pairs(row).filter(|pair| !covered.contains(pair)).count();
        let row = (0..CANDIDATES).map(candidate).max_by_key(new_pairs).unwrap_or_default();
        covered.extend(pairs(&row));
        rows.push(row);
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_combinations_are_all_taken() {
        let mut all = rows(&[2, 1, 2], 10, &mut Rng::with_seed(1));
        all.sort();
        assert_eq!(all, [[0, 0, 0], [0, 0, 1], [1, 0, 0], [1, 0, 1]]);
    }

    #[test]
    fn of_many_each_pair_is_taken() {
        for seed in 0..20 {
            let chosen = rows(&[6; 5], 70, &mut Rng::with_seed(seed));
            let covered: FxHashSet<Pair> = chosen.iter().flat_map(|row| pairs(row)).collect();
            assert_eq!((chosen.len(), covered.len()), (70, 10 * 6 * 6));
        }
    }
}
