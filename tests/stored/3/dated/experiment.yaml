# The experiment as it was run.
format_version: 3
data:
- qsm: [../scans/tree_1.csv]
  year: 2020.0
  age: 45.0
- measurements: [../tape.csv]
model:
  name: colonizing
  preset: broadleaf
  parameters:
    height:
      fit: [10.2, 11.9]
      log: true
    slenderness:
      fit: [36.2, 45.6]
      log: true
    variation: 1.0
    size_spread: 0.0
    girth_allometry: 1.5
    crown_allometry: 1.0
    twig_allometry: 1.0
    grown: 1.0
    room_heights: [0.331, 0.333, 0.419, 0.515, 0.748, 0.899]
    room_x: [-0.055, -0.096, 0.034, 0.024, 0.045, -0.009]
    room_y: [-0.043, -0.04, 0.033, -0.11, 0.019, 0.039]
    room_radii: [0.123, 0.197, 0.324, 0.245, 0.226, 0.323]
    room_roundness: [0.011, 0.189, 0.606, 0.522, 0.364, 0.004]
    room_angles: [41.391, 61.721, 81.516, -69.828, 86.148, 88.51]
    low_width:
      fit: [0.6, 1.8]
      log: true
    middle_width:
      fit: [0.75, 1.6]
      log: true
    top_width:
      fit: [0.7, 1.7]
      log: true
    offset:
      fit: [0.75, 1.25]
    base_lift:
      fit: [-0.12, 0.12]
    crown_lift:
      fit: [-0.6, 0.9]
    hollowness:
      fit: [-1.2, 1.8]
    twigs:
      fit: [3.75, 24.0]
      log: true
    clumping:
      fit: [0.0, 0.25]
    stems: 1
    stem_z: [0.17, 0.273, 0.409]
    stem_x: [0.007, 0.0, 0.004]
    stem_y: [0.002, 0.004, -0.007]
    pruning: 0.316
    bole:
      fit: [0.156, 0.416]
    fork_height:
      fit: [0.236, 0.396]
    fork_share:
      fit: [0.166, 0.397]
    fork_limbs: 4
    fork_depth: 0.11
    forking:
      fit: [0.0, 31.0]
    maturity: 0.462
    young_share:
      fit: [0.008, 0.45]
      log: true
    mature_share:
      fit: [0.02, 0.5]
      log: true
    limb_share:
      fit: [0.04, 0.5]
      log: true
    twig_share:
      fit: [0.06, 0.5]
      log: true
    share_noise:
      fit: [0.2, 1.6]
    young_spread:
      fit: [10.0, 110.0]
    mature_spread:
      fit: [10.0, 100.0]
    limb_spread:
      fit: [20.0, 85.0]
    twig_spread:
      fit: [18.0, 95.0]
    narrowness:
      fit: [0.4, 5.0]
      log: true
    spacing:
      fit: [0.0, 1.4]
    branching_angle: 55.83
    angle_noise: 10.64
    angle_skew: -0.6
    twig_angle: 50.0
    twig_angle_noise: 12.0
    splay:
      fit: [0.0, 1.0]
    segment: 0.12
    stiffness:
      fit: [0.008, 0.08]
      log: true
    persistence:
      fit: [0.0, 2.0]
    stem_crookedness:
      fit: [0.0, 6.0]
    crookedness:
      fit: [0.0, 22.0]
    twig_crookedness:
      fit: [0.0, 36.0]
    arching:
      fit: [-0.5, 0.5]
    sag:
      fit: [0.0, 1.2]
    upturn:
      fit: [-0.4, 1.2]
    tip_length:
      fit: [0.015, 0.3]
      log: true
    weeping: 0.0
    short_shoots: 0.0
    stem_shoots: 0.0
    shoot_length:
      fit: [0.004, 0.03]
      log: true
    shoot_clump:
      fit: [1.0, 3.0]
    pipe_exponent:
      fit: [1.6, 5.0]
      log: true
    stem_taper:
      fit: [-0.3, 1.5]
    branch_girth:
      fit: [0.45, 1.5]
      log: true
    twig_girth:
      fit: [0.000442, 0.00442]
      log: true
    girth_noise:
      fit: [0.0, 0.7]
    butt_swell:
      fit: [-0.2, 0.8]
    leaf_size: 0.02
    flatness: 0.187
    side_length: 0.524
    limb_sweep: -0.039
    side_place: 0.466
    branch_bend: 21.214
    shoot_bend: 18.549
    fork_turn: 22.668
    overhang: 0.1
    clearance: 0.005
    age: 45.0
    height_peak_age: 13.26
    height_rise: 1.797
    height_decline: 1.079
    height_pace: 0.9549
    dbh_peak_age: 8.168
    dbh_rise: 10.0
    dbh_decline: 0.5653
    dbh_pace: 0.7482
    bare_share: 0.46
    other_age: 45.0
    other_crown_base: 1.0
    other_crown_radius: 1.0
    other_volume: 1.0
species: Quercus robur
density: null
density_sd: null
twig_diameter: null
plot_area: null
features:
- {name: size, weight: 1.0}
- {name: levels, weight: 1.0}
distance: {name: sliced_ks, directions: 20, standardize: true}
scan: {step: 0.282, min_radius: 0.0149, radius_bias: null, missing_top: null, lost_wood: null, radius_noise: null,
  foliage: true, views: 2}
optimizer: {method: ga+gauss_newton, population: 4, elite: 1, stall: 6, replicates: 1, simulations: 16,
  max_segments: 50000}
uncertainty: false
each: false
clones: 1
seed: 1
