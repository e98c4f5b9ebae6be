// Learn from a stream in a kilobyte or two, and say which features matter.
//
//     kilosketch::AWMSketch<1024> model;
//     model.learn_one({{"door", 1}, {"room", "hall"}}, true);
//     if (model.predict_one({{"door", 1}}) == 1) ...
//
// AWMSketch, WMSketch, JLSketch and IncoherentSketch have the verbs in kilosketch/learner.h.
// CountSketch has those in kilosketch/counter.h. All of them have those in kilosketch/store.h.
// After `kilosketch export --arduino --model M`, `Model` is a type that starts as a copy of M.
// A copy of an AnomalySketch has the verbs in kilosketch/detector.h.
// Whatever is in `detail`, or begins with ks_ or KS_, may change in any release.

#pragma once

#include "kilosketch/designs.h"
