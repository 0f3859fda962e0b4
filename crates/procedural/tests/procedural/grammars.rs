use formwork_core::{Point, Random, Shape, Solid};
use formwork_csg::{Sphere, Transform};
use formwork_procedural::{Ifs, LSystem, ProceduralError, Turtle, Word};

use crate::{Outcome, fault};

fn grow(axiom: &str, rules: &[&str], generations: u32) -> Result<Word, ProceduralError> {
    LSystem::new(axiom, rules)?.grow(generations, 0)
}

fn draw(turtle: &Turtle, word: &str) -> Result<Shape, ProceduralError> {
    turtle.draw(&grow(word, &[], 0)?)
}

#[test]
fn algae_grow_as_the_fibonacci_numbers() -> Outcome {
    assert_eq!(grow("A", &["A -> AB", "B->A"], 4)?.to_string(), "ABAABABA");
    assert_eq!(grow("A", &["A -> AB", "B->A"], 20)?.len(), 17_711);
    Ok(())
}

#[test]
fn a_rule_needs_its_count_of_parameters_and_its_condition() -> Outcome {
    let euclid = ["G(a, b) : a > b -> G(a - b, b)", "G(a,b):a<b->G(a,b-a)", "X ->"];
    assert_eq!(grow("G(1071, 462) G(7) X é", &euclid, 30)?.to_string(), "G(21,21)G(7)é");
    Ok(())
}

#[test]
fn expressions_follow_the_usual_precedence() -> Outcome {
    for (text, value) in [
        ("1 + 2 * 3 - 8 / 4 / 2", 6.0),
        ("-2 ^ 2 + 2 ^ 3 ^ 2 + 2 ^ -1", 508.5),
        ("(1 - 2 - 3) * -2.5e-1", 1.0),
        ("1 < 2 || 2 <= 1 && 3 != 3", 1.0),
        ("(1 + 1 == 2) + (2 >= 3) + (2 > 1 && 0)", 1.0),
        ("max(sqrt(9), min(2, 5)) + sin(90) * cos(180) + random(4, 4)", 6.0),
    ] {
        assert_eq!(grow(&format!("A({text})"), &[], 0)?.iter().next(), Some(('A', &[value][..])), "{text}");
    }
    Ok(())
}

#[test]
fn chance_follows_the_weights_and_the_seed() -> Outcome {
    let dice = LSystem::new(&"A".repeat(8000), ["A -> B : 5", "A -> C(random(2, 4))", "A -> D : 2"])?;
    let word = dice.grow(1, 1)?;
    for (wanted, expected) in [('B', 5000), ('C', 1000), ('D', 2000)] {
        assert!(word.iter().filter(|(symbol, _)| *symbol == wanted).count().abs_diff(expected) < 150);
    }
    let drawn = Vec::from_iter(word.iter().flat_map(|(_, parameters)| parameters).copied());
    assert!(drawn.iter().all(|x| (2.0..4.0).contains(x)));
    assert!((drawn.iter().sum::<f64>() / drawn.len() as f64 - 3.0).abs() < 0.07);
    assert!(word == dice.grow(1, 1)? && word != dice.grow(1, 2)?);
    Ok(())
}

#[test]
fn each_symbol_takes_the_turtle_where_it_should() -> Outcome {
    let turtle = Turtle::new().with_angle(90f64.to_radians())?.with_step(2.0)?.with_shape(Sphere::new(1.0)?);
    let bent = 0.5f64.sin_cos();
    for (turtle, word, end) in [
        (&turtle, "f+f(3)", [3.0, 0.0, 2.0]),
        (&turtle, "-f", [-2.0, 0.0, 0.0]),
        (&turtle, "&f", [0.0, -2.0, 0.0]),
        (&turtle, "^(30)f", [0.0, 1.0, 3f64.sqrt()]),
        (&turtle, "/+f", [0.0, 2.0, 0.0]),
        (&turtle, "\\+f", [0.0, -2.0, 0.0]),
        (&turtle, "|f", [0.0, 0.0, -2.0]),
        (&turtle, "f[+f[&f]]Xf", [0.0, 0.0, 4.0]),
        (&turtle, "+/(37)$^f", [0.0, 0.0, 2.0]),
        (&turtle.clone().with_tropism([0.5, 0.0, 0.0])?, "F(0.1)f(1)", [bent.0, 0.0, 0.1 + bent.1]),
    ] {
        let marked = draw(turtle, &format!("{word}~(0.25)"))?;
        assert!((marked.value(end.into()) + 0.25).abs() < 1e-12, "{word}");
    }
    let pointing = turtle.with_shape(Sphere::new(1.0)?.translate([0.0, 0.0, 5.0])?);
    assert!((draw(&pointing, "+~(2, 1)")?.value(Point::new(10.0, 0.0, 0.0)) + 2.0).abs() < 1e-12);
    Ok(())
}

#[test]
fn a_line_tapers_and_a_branch_keeps_its_radius_to_itself() -> Outcome {
    let solid = draw(&Turtle::new(), "!(0.5) F(4) [+(90) !(0.2) F(4)] F(4) !(0.1) F(4) f(4) F")?;
    for (point, distance) in [([3.0, 1.0, 4.0], 0.8), ([-1.0, 0.0, 6.0], 0.5), ([0.0, 0.0, 13.0], 0.9)] {
        assert!((solid.value(point.into()) - distance).abs() < 1e-9, "{point:?}");
    }
    // The side of a cone around two balls leans by the arcsine of the radius's rate of change.
    assert!((solid.value(Point::new(1.0, 0.0, 10.0)) - (0.99f64.sqrt() - 0.3)).abs() < 1e-9);
    Ok(())
}

#[test]
fn the_koch_grammar_draws_the_curve_of_the_koch_maps() -> Outcome {
    let word = grow("+(90) F(1)", &["F(l) -> F(l/3) -(60) F(l/3) +(120) F(l/3) -(60) F(l/3)"], 3)?;
    let curve = Turtle::new().with_radius(0.001)?.draw(&word)?;
    assert!(Ifs::koch().points(3)?.iter().all(|p| (curve.value(Point::new(p.x, 0.0, p.y)) + 0.001).abs() < 1e-9));
    Ok(())
}

#[test]
fn bad_grammars_are_refused() {
    let rule = |rule: &str| fault(grow("A(1)", &[rule], 40));
    let turtle = Turtle::new();
    for (message, words) in [
        (rule("A(x) F"), "an arrow, -> at column 6"),
        (rule("A(x) -> F(y)"), "a parameter of the rule"),
        (rule("A(x, x) -> F"), "a new name"),
        (rule("A(x) -> F(min(x))"), "two arguments for the function at column 11"),
        (rule("A(x) -> [F"), "a closing bracket"),
        (rule("A(x) -> F]["), "an opening bracket"),
        (rule("[ -> F"), "other than a bracket"),
        (rule("A(x) -> F(x +)"), "a number at column 14"),
        (rule("A(x) -> F : 0"), "weight is 0"),
        (rule(&format!("A(x) -> F({}", "(".repeat(100_000))), "64 deep"),
        (rule(&format!("A({}x) -> F", String::from_iter((0..64).map(|i| format!("x{i},"))))), "at most 64 parameters"),
        (rule("A(x) -> F(x / 0)"), "a parameter of 'F' is inf"),
        (rule("A(x) : sqrt(-x) > 0 -> F"), "the condition of a rule for 'A' is NaN"),
        (rule("A(x) -> A(x) A(x) A(x)"), "symbols and parameters or more"),
        (rule(&format!("A(x) -> A(x) A({}x)", "1+".repeat(2000))), "steps of rewriting"),
        (fault(grow("A", &[], u32::MAX)), "generations is 4294967295"),
        (fault(draw(&turtle, "F(0)")), "the length of an F is 0"),
        (fault(draw(&turtle, "!(-1)F")), "the radius of a ! is -1"),
        (fault(draw(&turtle, "~")), "below 0, the number of shapes"),
        (fault(draw(&turtle, "f+A")), "draws nothing"),
        (fault(turtle.draw(&grow("F", &["F -> FF"], 18).unwrap())), "262144 parts"),
    ] {
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn jumbled_rules_give_an_error_or_a_solid_with_a_finite_field() {
    let tokens =
        Vec::from_iter("F F F(x) F(1e-30) F(1e30) f(x^9) A(x*9) A(-x) !(x) + & $ [F] [ ] ( ) , : é -> x".split(' '));
    let mut random = Random::new(1);
    let mut drawn = 0;
    for _ in 0..3000 {
        let successor = String::from_iter((0..random.below(7)).map(|_| tokens[random.below(tokens.len())]));
        if let Ok(solid) =
            grow("A(2)", &[&format!("A(x) -> {successor}")], 3).and_then(|word| Turtle::new().draw(&word))
        {
            assert!(solid.value(Point::new(1.0, 2.0, 3.0)).is_finite() && solid.bounds().is_bounded(), "{successor}");
            drawn += 1;
        }
    }
    assert!(drawn > 300, "{drawn}");
}
