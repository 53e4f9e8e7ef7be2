import type { PolicyNode } from "../../../estimation/conditional/diagnostics.js";

export interface PolicyTreeDiagnostics {
  policy: { tree: PolicyNode; shareTreated: number; searchRows: number; heldOutRows: number };
}
