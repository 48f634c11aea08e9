unprescale::compile! {
    setup s {
        objects muon { var pt; item a; }
    }
}

fn main() {}
