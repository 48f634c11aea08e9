unprescale::compile! {
    setup s {
        objects muon as "" { var pt; }
        item a;
    }
}

fn main() {}
