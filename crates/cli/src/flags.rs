//! Parsers for the values of flags.

use formwork::core::Aabb;

/// Reads `N` finite numbers with commas between them. Use it as `#[arg(value_parser = numbers::<3>)]`.
pub(crate) fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let number = |word: &str| {
        let finite = word.trim().parse().ok().filter(|x: &f64| x.is_finite());
        finite.ok_or_else(|| format!("'{word}' is not a finite number"))
    };
    let found = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
    let count = found.len();
    found.try_into().map_err(|_| format!("expected {N} numbers with commas between them, but found {count}"))
}

/// Reads a box's low corner and its high one. Use it as `#[arg(value_parser = region)]`.
pub(crate) fn region(text: &str) -> Result<Aabb, String> {
    let [a, b, c, x, y, z] = numbers(text)?;
    if a < x && b < y && c < z {
        Ok(Aabb::new([a, b, c], [x, y, z]))
    } else {
        Err("the first corner must be below the second on each axis".into())
    }
}

/// Reads a picture's width and height. Use it as `#[arg(value_parser = size)]`.
pub fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let sides =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    sides.ok_or("expected a width and a height, as in 1024x768")
}
