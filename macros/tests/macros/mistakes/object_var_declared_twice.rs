unprescale::compile! {
    setup s {
        objects muon { var pt; flag pt; }
        item a;
    }
}

fn main() {}
