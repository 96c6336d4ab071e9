// What the page says. An `entry` is a photo as the server last described it.

export const STOPPED = "ssmfit outline has stopped. Start it again with the same command, and open the address that it prints.";
export const RESTARTED = "This tab is from an earlier start of ssmfit outline. Open the address that it printed last.";

/** What a stroke can take, for each tool. The first is the default. */
export const REACHES = {
  tree: { solid: "All but sky", all: "Sky too", alike: "Spread" },
  other: { alike: "Spread", all: "No spread" },
};

const HELP = {
  box: "Drag a box around the whole tree. ssmfit looks for the tree there, and keeps your other marks.",
  cut: "Drag a box around the whole tree. This mask is your own, so the box only cuts away what is outside.",
  base: "Click where the stem meets the ground. A second click replaces the first.",
  move: "Zoom in, and then drag the photo to move it.",
  "tree solid": "Paint what is missing. For a trunk, make the brush as wide as the trunk.",
  "tree all": "Paint white bark or blossom that was taken for sky. All under the brush is added.",
  "tree alike": "Paint over missing crown. The stroke spreads to what looks alike nearby.",
  "other alike": "Paint over what is not the tree, or draw a line that cuts it off.",
  "other all": "Paint over what is not the tree. Only what is under the brush is removed.",
};
const STEPS = {
  box: "The box", base: "The base", tree: "The Tree stroke", other: "The Not tree stroke",
  undo: "Undo", redo: "Redo", accept: "“It is right”", withdraw: "Taking back “It is right”",
};

function counted(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function help({ tool, reach }, entry) {
  if (tool === "box" && entry && !entry.automatic) return HELP.cut;
  return HELP[tool] ?? HELP[`${tool} ${reach}`];
}

/** Gives the few words under a photo in the list, and their colour. */
export function label(entry, waiting) {
  if (waiting) return ["not saved yet", "bad"];
  if (entry.fault) return ["mask cannot be read", "bad"];
  if (entry.doubt) return [`${entry.marks ? "still flagged" : "flagged"}: ${entry.doubt}`, "bad"];
  if (entry.accepted) return [entry.marks ? "✓ corrected, right" : "✓ right", "good"];
  if (entry.marks) return ["✓ corrected", "good"];
  return entry.file && !entry.automatic ? ["✓ your own mask", "good"] : ["not checked", ""];
}

/** `waiting` counts this photo's unsaved changes, and `stuck` says that they could not be saved. */
export function status(entry, waiting, stuck) {
  if (waiting) return `${entry.name}: ${counted(waiting, "change")} ${stuck ? "could not be stored yet." : "on the way…"}`;
  if (entry.fault) return `${entry.name}: its mask cannot be read. ${entry.fault}.`;
  const done = [entry.marks && counted(entry.marks, "mark"), entry.accepted && "“It is right”"].filter(Boolean);
  const whose = entry.automatic ? "ssmfit found this outline" : `this outline is ${entry.file ? `from ${entry.file}` : "the photo's own cut-out"}`;
  const work = done.length ? `${done.join(" and ")} saved in ${entry.file}` : whose;
  const use = entry.doubt ? `Flagged: ${entry.doubt}. A fit leaves it out until you correct it or press “It is right”.` : "A fit will use it.";
  return `${entry.name}: ${work}. ${use}`;
}

export function refusal(entry, { step }, why) {
  return `${STEPS[step.tool ?? step]}${entry ? ` on ${entry.name}` : ""} was refused: ${why}.`;
}

export function trouble(why, outbox) {
  if (!outbox?.changes.length) return why;
  const kept = outbox.isStored ? "This browser keeps what you drew" : "Keep this tab open: it alone has what you drew";
  return `Not saved: ${counted(outbox.changes.length, "change")}. ${why} ${kept}, and tries again.`;
}

export function leftOver(waiting) {
  return `This browser held ${counted(waiting, "change")} from an earlier visit, now sent again. Undo takes back what you no longer want.`;
}

export function count(entries) {
  const flagged = entries.filter((entry) => entry.doubt).length;
  if (!flagged) return "No photo is flagged.";
  return `A fit leaves out the flagged photos. At present that is ${flagged} of ${entries.length}.`;
}
