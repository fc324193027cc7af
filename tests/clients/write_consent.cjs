// Writes consent strings with IAB's own libraries. It reads a list of choices, and prints a string for each.
const { GppModel } = require("@iabgpp/cmpapi");
const { GVL, PurposeRestriction, TCModel, TCString } = require("@iabtechlabtcf/core");

const PURPOSES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const ANY_FIELD = { tcfeuv2: ["CmpId", 300], uspv1: ["Notice", "Y"] }; // setting one makes its section
const byId = (ids, make = () => ({})) => Object.fromEntries(ids.map((id) => [id, { id, ...make(id) }]));

// The library drops a choice that its vendor has not declared, so each declares both bases for everything.
function vendorList(highest) {
  const declared = { purposes: PURPOSES, legIntPurposes: PURPOSES, flexiblePurposes: PURPOSES };
  const undeclared = { specialPurposes: [], features: [], specialFeatures: [] };
  const vendorIds = Array.from({ length: highest }, (_, index) => index + 1);
  return new GVL({
    gvlSpecificationVersion: 3,
    vendorListVersion: 100,
    tcfPolicyVersion: 5,
    lastUpdated: "2026-01-01T00:00:00Z",
    purposes: byId(PURPOSES),
    specialPurposes: {},
    features: {},
    specialFeatures: byId([1, 2]),
    stacks: {},
    dataCategories: {},
    vendors: byId(vendorIds, () => ({ ...declared, ...undeclared })),
  });
}

function tcf({ highestVendor, restrictions, ...vectors }) {
  const model = new TCModel(vendorList(highestVendor));
  Object.assign(model, { cmpId: 300, cmpVersion: 1, isServiceSpecific: true });
  for (const [name, ids] of Object.entries(vectors)) model[name].set(ids);
  for (const [purpose, kind, vendors] of restrictions) {
    for (const vendor of vendors) model.publisherRestrictions.add(vendor, new PurposeRestriction(purpose, kind));
  }
  return TCString.encode(model);
}

// A field that its section lacks is passed over, and a list is cut to its section's length.
function gpp(sections) {
  const model = new GppModel();
  for (const [name, fields] of Object.entries(sections)) {
    const blank = new GppModel();
    blank.setFieldValue(name, ...(ANY_FIELD[name] ?? ["SaleOptOut", 0]));
    const usual = blank.getSection(name);
    for (const [field, value] of Object.entries(fields)) {
      if (!(field in usual)) continue;
      const isUsList = Array.isArray(value) && name.startsWith("us");
      const fitted = !isUsList ? value : Array.isArray(usual[field]) ? value.slice(0, usual[field].length) : value[0];
      model.setFieldValue(name, field, fitted);
    }
  }
  const encoded = model.encode();
  return { encoded, sections: new GppModel(encoded).toObject() };
}

const asked = JSON.parse(require("node:fs").readFileSync(0));
console.log(JSON.stringify(asked.map((each) => (each.tcf ? tcf(each.tcf) : gpp(each.gpp)))));
