unprescale::compile! {
    setup s {
        var pt;
        let edge = measured(20, 1);
        item a { efficiency: if pt > edge { 0.9 } else { 0.1 } }
    }
}

fn main() {}
