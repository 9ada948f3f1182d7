// A model in 3D, coloured by role, which says what was clicked.

const ROLES = {
  building: { ...data.colours.building, edges: 0x7b8087 },
  window: { ...data.colours.window, edges: 0x3b6f8f, behind: -1 },
  fixture: { ...data.colours.fixture, edges: 0x8a4f70, behind: 0.8 },
  context: { ...data.colours.context, edges: 0x85888c, behind: 1.2 },
  ground: { ...data.colours.ground, behind: 1.4 },
  tree: data.colours.tree,
};
const MARKS = {
  installable: { ...data.colours.installable, behind: 0 },
  ground_line: { name: "Ground line", color: EARTH, behind: -1.5 },
};
const PICKED = 0x4b3fd6;
const MOST_OUTLINED_PARTS_TRIANGLES = 60000;
const CLICK_PX = 5;
/** Glass that lies in a wall's own plane is what a click there means. */
const SAME_PLANE_M = 0.03;
/** A click this far behind a façade's plane, as on a recessed window, is still on the façade. */
const FACADE_DEPTH_M = 0.8;

const vector = (values) => new THREE.Vector3(...values);

/** The number of the part, façade or building that one of a mesh's triangles belongs to. */
const ownerOf = ({ owners, ends }, triangle) => owners[ends.findIndex((end) => triangle < end)];

/** The triangles that one part or façade has in a mesh. */
function pieceOf(packed, { owners, ends }, owner) {
  const faces = ends.flatMap((end, run) =>
    owners[run] === owner ? packed.faces.slice(3 * (ends[run - 1] ?? 0), 3 * end) : [],
  );
  const corners_cm = faces.flatMap((corner) => packed.corners_cm.slice(3 * corner, 3 * corner + 3));
  return packedGeometry({ corners_cm, faces: faces.map((_, i) => i) });
}

function cornersIn({ corners_cm }) {
  const at = (_, i) => new THREE.Vector3().fromArray(corners_cm, 3 * i).divideScalar(100);
  return Array.from({ length: corners_cm.length / 3 }, at);
}

class ModelView extends Stage {
  constructor(element, context, pick) {
    const solids = Object.entries(data.meshes).map(([role, packed]) =>
      solidMesh(role, packed, ROLES[role], MOST_OUTLINED_PARTS_TRIANGLES),
    );
    const own = solids.filter(({ name }) => ["building", "window", "fixture"].includes(name));
    const corners = (own.length ? own : solids).flatMap(({ name }) => cornersIn(data.meshes[name]));
    const box = new THREE.Box3().setFromPoints(corners);
    super(element, context, solids, box, 2048);
    this.corners = corners;
    const marks = Object.entries(MARKS)
      .filter(([name]) => data.facades[name].faces.length)
      .map(([name, finish]) => solidMesh(name, data.facades[name], finish));
    // They glow a little, or in shade they would be taken for another role.
    for (const { material } of marks) material.emissive.copy(material.color).multiplyScalar(0.25);
    // Shade on a white wall would look like the grey of the context.
    for (const mesh of own) mesh.receiveShadow = false;
    const either = new THREE.MeshBasicMaterial({ side: THREE.DoubleSide });
    this.walls = new THREE.Mesh(packedGeometry(data.facades.walls), either);
    this.highlights = new THREE.Group();
    this.scene.add(...marks, this.highlights);
    this.addGround();
    this.labels = new Labels(this, [...this.buildingLabels(pick), ...this.facadeLabels(pick)]);
    const hint = "Drag to turn, right-drag to move. Click, then scroll to zoom.";
    element.append(this.key([...marks, ...solids]), html("span", { class: "hint" }, hint));
    this.listen(pick);
    const equator = data.is_southern ? 0 : 180;
    this.setSun(outlookFrom(equator + 20, 50).toArray());
    this.outlook = this.bestOutlook(equator, data.buildings.length > 0);
    // Close enough to click a handrail, and far enough to find any neighbour.
    this.camera.near = this.focus.radius / 60;
    this.camera.far += 4 * this.far;
    this.controls.maxDistance += 2 * this.far;
    this.controls.zoomToCursor = true;
    this.resize();
  }

  /** Where the model has no terrain, a veil at the ground's level shows what lies beneath it. */
  addGround() {
    this.ground.visible = !data.meshes.ground;
    this.ground.position.z = -0.02;
    const paint = { color: ROLES.ground.color, transparent: true, opacity: 0.4, depthWrite: false };
    const disc = new THREE.CircleGeometry(1.1 * this.focus.radius, 96);
    this.ground.add(new THREE.Mesh(disc, new THREE.MeshBasicMaterial(paint)));
  }

  /** From the side of the sun, unless the installable wall is on another. */
  bestOutlook(equator, isCrowded) {
    const offered = data.facades.list.filter((facade) => facade.is_offered);
    const seen = (direction) =>
      sum(
        offered.map((facade) => {
          const facing = Math.max(
            ...facade.places.map((place) => dot(place.slice(3), direction.toArray())),
          );
          return facade.installable_area_m2 * Math.max(facing, 0);
        }),
      );
    const views = [32, -32, 148, -148].map((turn) =>
      outlookFrom(equator + turn, isCrowded ? 36 : 24),
    );
    const most = Math.max(...views.map(seen));
    return views.find((direction) => seen(direction) >= most / 2);
  }

  /** The building fills the view, but for a margin in which any others can be seen. */
  distance() {
    const across = vector([0, 0, 1]).cross(this.outlook).normalize();
    const up = this.outlook.clone().cross(across);
    const share = data.buildings.some(({ chosen }) => chosen)
      ? 0.5
      : data.meshes.context
        ? 0.68
        : 0.84;
    const half = share * Math.tan((FIELD_OF_VIEW / 2) * RADIANS);
    const needed = (corner) => {
      const offset = corner.clone().sub(this.focus.center);
      const aside = [offset.dot(across) / this.camera.aspect, offset.dot(up)].map(Math.abs);
      return offset.dot(this.outlook) + Math.max(...aside) / half;
    };
    return extent(this.corners.map(needed))[1];
  }

  buildingLabels(pick) {
    const chosenFirst = data.buildings.toSorted((a, b) => b.chosen - a.chosen);
    return chosenFirst.map((building) => {
      const attributes = {
        class: `building${building.chosen ? " chosen" : ""}`,
        title: building.name,
      };
      const button = html("button", attributes, String(building.number));
      button.onclick = () => pick({ building });
      return { button, places: [{ point: vector(building.top) }] };
    });
  }

  facadeLabels(pick) {
    const offered = data.facades.list.filter((facade) => facade.is_offered);
    offered.sort((a, b) => b.installable_area_m2 - a.installable_area_m2);
    return offered.map((facade) => {
      const button = html("button", { class: "facade" }, facade.id);
      button.onclick = () => pick({ facade });
      const places = facade.places.map((each) => ({
        point: vector(each),
        normal: vector(each.slice(3)),
      }));
      return { button, places };
    });
  }

  /** The legend, whose boxes hide what stands in the way. */
  key(meshes) {
    const entries = meshes.map((mesh) => {
      const { name, color } = MARKS[mesh.name] ?? ROLES[mesh.name];
      const box = html("input", { type: "checkbox", checked: "" });
      box.onchange = () => {
        mesh.visible = box.checked;
        this.redraw(true);
      };
      return html("label", {}, box, swatch(color), name);
    });
    return html("div", { class: "legend key-of-roles" }, entries);
  }

  listen(pick) {
    let pressed = null;
    this.canvas.addEventListener("pointerdown", (event) => (pressed = event));
    this.canvas.addEventListener("click", (event) => {
      const dragged = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y) > CLICK_PX;
      if (!dragged) pick(this.whatIsAt(event));
    });
  }

  hitsOf(ray) {
    return ray.intersectObjects(
      this.solids.filter((mesh) => mesh.visible),
      false,
    );
  }

  hides(point) {
    const towards = this.camera.position.clone().sub(point);
    const ray = new THREE.Raycaster(point, towards.clone().normalize(), 0.3, towards.length());
    return this.hitsOf(ray).length > 0;
  }

  whatIsAt(event) {
    const ray = this.rayAt(event);
    const hits = this.hitsOf(ray);
    if (!hits.length) return {};
    const front = hits.filter(({ distance }) => distance < hits[0].distance + SAME_PLANE_M);
    const behind = ({ object }) => object.material.polygonOffsetFactor;
    const [hit] = front.sort((a, b) => behind(a) - behind(b));
    const { parts, buildings } = data.meshes[hit.object.name];
    const part = data.parts[ownerOf(parts, hit.faceIndex)];
    const building = data.buildings[ownerOf(buildings, hit.faceIndex) - 1];
    const wall = ray
      .intersectObject(this.walls)
      .find(
        ({ distance }) =>
          distance < hit.distance + SAME_PLANE_M && distance > hit.distance - FACADE_DEPTH_M,
      );
    const facade = wall && data.facades.list[ownerOf(data.facades.walls.facades, wall.faceIndex)];
    return { part, facade, building };
  }

  /** Tint what was picked; a part shows through whatever hides it. Returns the bounds. */
  highlight({ part, facade, building }) {
    for (const old of [...this.highlights.children]) {
      old.removeFromParent().geometry.dispose();
      old.material.dispose();
    }
    const paint = { color: PICKED, transparent: true, side: THREE.DoubleSide, depthWrite: false };
    const over = (role) => layered((ROLES[role].behind ?? 1) - 0.5);
    const tint = (geometry, opacity, more) =>
      this.highlights.add(
        new THREE.Mesh(geometry, new THREE.MeshBasicMaterial({ ...paint, opacity, ...more })),
      );
    if (building && !building.chosen) {
      for (const [role, packed] of Object.entries(data.meshes)) {
        tint(pieceOf(packed, packed.buildings, building.number), 0.45, over(role));
      }
    } else if (part) {
      const geometry = pieceOf(
        data.meshes[part.role],
        data.meshes[part.role].parts,
        data.parts.indexOf(part),
      );
      tint(geometry, facade && part.role === "building" ? 0.2 : 0.55, over(part.role));
      if (!facade) tint(geometry, 0.08, { depthTest: false });
    }
    if (facade) {
      const { walls, installable } = data.facades;
      const row = data.facades.list.indexOf(facade);
      const geometry = pieceOf(walls, walls.facades, row);
      const ink = new THREE.LineBasicMaterial({
        color: PICKED,
        depthTest: false,
        transparent: true,
      });
      this.highlights.add(new THREE.LineSegments(new THREE.EdgesGeometry(geometry, 60), ink));
      if (!part || part.role === "building")
        tint(pieceOf(installable, installable.facades, row), 0.75, layered(-0.5));
    }
    this.redraw();
    return new THREE.Box3().setFromObject(this.highlights);
  }

  /** Turn to something that was picked from a list. */
  turnTo({ facade, building }, bounds) {
    if (!building && bounds.isEmpty()) return;
    const centre = building ? vector(building.top) : bounds.getCenter(new THREE.Vector3());
    const away = this.camera.position.clone().sub(this.controls.target);
    if (facade) away.copy(vector(facade.places[0].slice(3)).setZ(0.35).setLength(away.length()));
    this.moved = true;
    this.controls.target.copy(centre);
    this.camera.position.copy(centre).add(away);
    this.controls.update();
  }

  draw() {
    super.draw();
    this.labels.update();
  }
}
