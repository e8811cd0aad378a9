// FastJet's XCone, N-subjettiness and anti-kt, for ctypes. Momenta are rows of px, py, pz, E.
#include <cstdint>
#include <vector>

#include <fastjet/ClusterSequence.hh>
#include <fastjet/contrib/Njettiness.hh>
#include <fastjet/contrib/XConePlugin.hh>

using namespace fastjet;
using namespace fastjet::contrib;

static std::vector<PseudoJet> particles(const double *rows, const int64_t *offsets) {
  std::vector<PseudoJet> event;
  for (int64_t row = offsets[0]; row < offsets[1]; ++row) {
    const double *p = rows + 4 * row;
    event.emplace_back(p[0], p[1], p[2], p[3]);
    event.back().set_user_index(row);
  }
  return event;
}

static void label(const std::vector<PseudoJet> &jets, int32_t *labels) {
  for (size_t jet = 0; jet < jets.size(); ++jet)
    for (const PseudoJet &member : jets[jet].constituents()) labels[member.user_index()] = jet;
}

// XCone as its authors recommend it, with its N-jettiness in GeV. Jets come by falling pT.
extern "C" void xcone(const double *rows, const int64_t *offsets, int64_t events, double radius,
                      int64_t jets, double *taus, int32_t *labels) {
  ClusterSequence::set_fastjet_banner_stream(nullptr);
  XConePlugin plugin(jets, radius, 2.0);
  JetDefinition definition(&plugin);
  for (int64_t index = 0; index < events; ++index) {
    ClusterSequence sequence(particles(rows, offsets + index), definition);
    taus[index] = njettiness_extras(sequence)->totalTau();
    label(sorted_by_pt(sequence.inclusive_jets()), labels);
  }
}

// Normalised N-subjettiness, after one pass of minimisation from exclusive kt axes.
extern "C" void one_pass(const double *rows, const int64_t *offsets, int64_t jets, double radius,
                         int64_t axes, double beta, double *taus) {
  ClusterSequence::set_fastjet_banner_stream(nullptr);
  Njettiness finder(OnePass_KT_Axes(), NormalizedMeasure(beta, radius));
  for (int64_t index = 0; index < jets; ++index)
    taus[index] = finder.getTau(axes, particles(rows, offsets + index));
}

// The anti-kt jets of 1 GeV or more, by falling pT.
extern "C" void anti_kt(const double *rows, const int64_t *offsets, int64_t events, double radius,
                        int32_t *labels) {
  ClusterSequence::set_fastjet_banner_stream(nullptr);
  JetDefinition definition(antikt_algorithm, radius);
  for (int64_t index = 0; index < events; ++index) {
    ClusterSequence sequence(particles(rows, offsets + index), definition);
    label(sorted_by_pt(sequence.inclusive_jets(1.0)), labels);
  }
}
