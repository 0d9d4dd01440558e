//! The feature `serde`.

use kvm::{Compiler, Counters, Engine, Level, Outcome, Program, Value};
use serde_json::{from_str, from_value, json, to_string, to_value};

#[test]
fn a_value_comes_back_as_it_was() {
    let third: Value = "1/3".parse().unwrap();
    let value = Value::list([
        Value::data("Just", [third]),
        Value::pair("a", Value::symbol("a")),
        Value::array([Value::from(1), 1.0.into(), true.into()]),
    ]);
    let expected = json!({"list": [
        {"data": ["Just", [{"number": "1/3"}]]},
        {"dotted": [{"string": "a"}, {"symbol": "a"}]},
        {"array": [{"integer": 1}, {"float": 1.0}, {"boolean": true}]},
    ]});
    assert_eq!(to_value(&value).unwrap(), expected);
    assert_eq!(from_value::<Value>(expected).unwrap(), value);
}

#[test]
fn a_float_that_json_lacks_is_written_as_text() {
    let value = Value::list([f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 0.5]);
    let text = to_string(&value).unwrap();
    assert!(text.contains(r#"{"float":"-inf.0"}"#), "{text}");
    assert_eq!(from_str::<Value>(&text).unwrap(), value);
    assert!(from_value::<Value>(json!({"float": "name"})).is_err());
}

#[test]
fn what_is_no_such_value_is_refused() {
    for text in ["12", "1/0", "name", ""] {
        assert!(from_value::<Value>(json!({"number": text})).is_err(), "{text}");
    }
    let mut machine = Compiler::new().library().compile("(one = 1)").unwrap().runner().start().unwrap();
    assert!(to_string(&Value::from(machine.hold("one", &[]).unwrap())).is_err());
}

#[test]
fn a_deep_value_does_not_overflow_the_stack() {
    let deep = (0..100_000).fold(Value::from(0), |inner, _| Value::list([inner]));
    assert_eq!(to_string(&deep).unwrap().matches("list").count(), 100_000);
}

#[test]
fn outcomes_and_levels_come_back_as_they_were() {
    let outcome = Program::compile("(sum (range 1 9))").unwrap().runner().run().unwrap();
    assert_eq!(from_str::<Outcome>(&to_string(&outcome).unwrap()).unwrap(), outcome);
    assert_eq!(from_value::<Counters>(json!({"updates": 3})).unwrap().updates, 3);
    Level::ALL.iter().for_each(|level| assert_eq!(to_value(level).unwrap(), level.name()));
    Engine::ALL.iter().for_each(|engine| assert_eq!(to_value(engine).unwrap(), engine.name()));
}
