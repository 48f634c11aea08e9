use unprescale::BitSet;

use self::names::{Bits, Event, Run, Settings};

unprescale::compile! {
    setup names {
        var gen as "generation";
        item type as "L1_type"; item contains; item default; item is_empty;
    }
}

#[test]
fn items_may_have_the_names_of_keywords_and_methods() {
    let run = Run::new(Settings {
        r#type: 2.0,
        contains: 4.0,
        default: 1.0,
        is_empty: 0.0,
    })
    .unwrap();
    let raw = Bits::r#type | Bits::contains;
    assert!(raw.contains(Bits::contains) && !raw.contains(Bits::contains | Bits::default));
    assert_eq!(
        run.probability(&Event {
            raw,
            ..Event::default()
        }),
        0.625
    );
}

#[test]
fn sets_convert_from_and_to_names_indices_and_words() {
    assert_eq!(Bits::from_name("type"), Some(Bits::r#type));
    assert_eq!(Bits::from_column("L1_type"), Some(Bits::r#type));
    assert_eq!(Bits::from_column("type"), None);
    assert_eq!(Bits::from_index(3), Some(Bits::is_empty));
    assert_eq!(Bits::from_index(4), None);
    let mut set = Bits::from_words(&[0b1010, 0]).unwrap();
    assert_eq!(format!("{set:?}"), "Bits(contains | is_empty)");
    assert_eq!(Bits::from_words(&[0b1_0000]), None);
    assert_eq!(Bits::from_words(&[0, 1]), None);
    set.set(Bits::contains | Bits::default, false);
    assert_eq!(set.as_words(), [0b1000]);
    assert!((set & Bits::contains).is_empty());
}
