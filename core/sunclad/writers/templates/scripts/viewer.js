// The 3D view. It draws only when something changes, and all panels are one mesh.

const FINISHES = { building: 0xffffff, windows: 0x8fa6b8, context: 0xdddbd6, trees: 0xaebfa0 };
const MOST_OUTLINED_TRIANGLES = 20000;
const FIELD_OF_VIEW = 28;

function meshGeometry(positions, faces) {
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute("position", new THREE.BufferAttribute(Float32Array.from(positions), 3));
  return geometry.setIndex(faces);
}

function sceneMesh(name, { corners_cm, faces }) {
  const geometry = meshGeometry(
    corners_cm.map((cm) => cm / 100),
    faces,
  );
  // Walls give way to the windows and lines that lie in them.
  const offset = name === "windows" ? -1 : 1;
  const material = new THREE.MeshLambertMaterial({
    color: FINISHES[name],
    flatShading: true,
    side: THREE.DoubleSide,
    polygonOffset: true,
    polygonOffsetFactor: offset,
    polygonOffsetUnits: offset,
  });
  const mesh = new THREE.Mesh(geometry.toNonIndexed(), material);
  mesh.geometry.computeVertexNormals();
  Object.assign(mesh, { name, castShadow: name !== "windows", receiveShadow: true });
  if (name !== "trees" && faces.length < 3 * MOST_OUTLINED_TRIANGLES) {
    const color = name === "context" ? 0xb9b6af : 0x7b8087;
    const edges = new THREE.EdgesGeometry(geometry, 28);
    mesh.add(new THREE.LineSegments(edges, new THREE.LineBasicMaterial({ color })));
  }
  return mesh;
}

/** Unlit, so that colours match the legend, with the shadows laid over them. */
function panelMeshes(panels, scale) {
  const positions = panels.flatMap((panel) => panel.corners.flat());
  const [triangles, edges, owners] = [[], [], []];
  let first = 0;
  for (const panel of panels) {
    const count = panel.corners.length;
    triangles.push(...panel.group.faces.map((corner) => first + corner));
    edges.push(...panel.corners.flatMap((_, i) => [first + i, first + ((i + 1) % count)]));
    owners.push(...Array(panel.group.faces.length / 3).fill(panel));
    first += count;
  }
  const geometry = meshGeometry(positions, triangles);
  const colours = panels.flatMap((panel) => {
    const linear = new THREE.Color(rgb(colour(panel.energy, scale))).toArray();
    return panel.corners.flatMap(() => linear);
  });
  geometry.setAttribute("color", new THREE.BufferAttribute(Float32Array.from(colours), 3));
  geometry.computeVertexNormals();
  const side = THREE.DoubleSide;
  const faces = new THREE.Mesh(geometry, new THREE.MeshBasicMaterial({ vertexColors: true, side }));
  const shade = new THREE.Mesh(geometry, new THREE.ShadowMaterial({ opacity: 0.28, side }));
  faces.userData.describe = (triangle) => describePanel(owners[triangle]);
  faces.castShadow = shade.receiveShadow = true;
  const frames = new THREE.LineSegments(
    meshGeometry(positions, edges),
    new THREE.LineBasicMaterial({
      color: INK,
      transparent: true,
      opacity: panels.length > 1500 ? 0.2 : 0.6,
    }),
  );
  return [faces, shade, frames];
}

/** Unlit too. Each face has four corners, and a triangle repeats its last. */
function sunlightMesh({ corners_mm, kwh_m2 }, scale) {
  const geometry = meshGeometry(
    corners_mm.map((mm) => mm / 1000),
    kwh_m2.flatMap((_, i) => [0, 1, 2, 0, 2, 3].map((corner) => 4 * i + corner)),
  );
  const colours = new Float32Array(corners_mm.length);
  kwh_m2.forEach((value, i) => {
    const linear = new THREE.Color(rgb(colour(value, scale))).toArray();
    for (let corner = 0; corner < 4; corner++) colours.set(linear, 12 * i + 3 * corner);
  });
  geometry.setAttribute("color", new THREE.BufferAttribute(colours, 3));
  const nearer = { polygonOffset: true, polygonOffsetFactor: -2, polygonOffsetUnits: -2 };
  const mesh = new THREE.Mesh(geometry, new THREE.MeshBasicMaterial({ vertexColors: true, ...nearer }));
  mesh.userData.describe = (triangle) => `${number(kwh_m2[triangle >> 1])} kWh/m²`;
  return mesh;
}

class Viewer {
  /** Returns null where there is no WebGL. */
  static create(element, shadowSize) {
    const canvas = html("canvas", { role: "img", "aria-label": "The building in 3D", tabindex: 0 });
    // The picture is kept, or it would be blank in print.
    const context = canvas.getContext("webgl2", { antialias: true, preserveDrawingBuffer: true });
    return context && new Viewer(element, canvas, context, shadowSize);
  }

  constructor(element, canvas, context, shadowSize) {
    Object.assign(this, { element, canvas, panels: [], drawn: [], north: northArrow() });
    this.renderer = new THREE.WebGLRenderer({ canvas, context, alpha: true });
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    Object.assign(this.renderer.shadowMap, { enabled: true, autoUpdate: false });
    this.solids = Object.entries(data.scene).map(([name, mesh]) => sceneMesh(name, mesh));
    this.scene = new THREE.Scene();
    for (const mesh of this.solids) this.scene.add(mesh);
    const corners = panelsOf(saved).panels.flatMap((panel) => panel.corners);
    this.box = new THREE.Box3().setFromPoints(corners.map((each) => new THREE.Vector3(...each)));
    const own = this.solids.find((mesh) => mesh.name === "building");
    if (own || this.box.isEmpty()) this.box.expandByObject(own ?? this.scene);
    this.focus = this.box.getBoundingSphere(new THREE.Sphere());
    this.addLight(shadowSize);
    this.addCamera();
    this.legend = html("div");
    const hint = html("span", { class: "hint" }, "Drag to turn. Click, then scroll to zoom.");
    element.append(canvas, this.north, this.legend, hint);
    withTooltip(canvas, (event) => this.describe(event));
    new ResizeObserver(() => this.resize()).observe(element);
    canvas.addEventListener("webglcontextrestored", () => this.redraw(true));
  }

  addLight(shadowSize) {
    const whole = new THREE.Box3().setFromObject(this.scene).union(this.box);
    const size = whole.getBoundingSphere(new THREE.Sphere()).radius;
    const reach = Math.min(1.5 * size + 10, 3 * this.focus.radius + 10);
    this.far = 2 * size + reach;
    const sky = new THREE.HemisphereLight(0xffffff, 0xc9c6c0, 2.15);
    sky.position.set(0.15, -0.25, 1);
    this.sun = new THREE.DirectionalLight(0xfff6e8, 1.45);
    this.sun.castShadow = true;
    this.sun.target.position.copy(this.focus.center);
    const shadow = Object.assign(this.sun.shadow, { normalBias: (3 * reach) / shadowSize });
    shadow.bias = -reach / shadowSize / this.far;
    shadow.mapSize.set(shadowSize, shadowSize);
    const sides = { left: -reach, right: reach, top: reach, bottom: -reach };
    Object.assign(shadow.camera, sides, { far: 2 * this.far }).up.set(0, 0, 1);
    const paint = new THREE.ShadowMaterial({ color: 0x27303d, opacity: 0.17, depthWrite: false });
    this.ground = new THREE.Mesh(new THREE.CircleGeometry(this.far, 32), paint);
    this.ground.position
      .copy(this.focus.center)
      .setZ(Math.max(whole.min.z, Math.min(0, this.box.min.z)) - 0.02);
    this.ground.receiveShadow = true;
    this.scene.add(sky, this.sun, this.sun.target, this.ground);
    this.setSun([0.35, -0.65, 0.67]);
  }

  addCamera() {
    const { radius, center } = this.focus;
    this.camera = new THREE.PerspectiveCamera(
      FIELD_OF_VIEW,
      1,
      radius / 20,
      30 * radius + this.far,
    );
    this.camera.up.set(0, 0, 1);
    this.controls = new THREE.OrbitControls(this.camera, this.canvas);
    Object.assign(this.controls, { maxPolarAngle: Math.PI / 2, maxDistance: 20 * radius });
    this.controls.target.copy(center);
    this.controls.listenToKeyEvents(this.canvas);
    this.controls.addEventListener("change", () => this.redraw());
    // The wheel scrolls the page until the view is clicked.
    this.controls.enableZoom = false;
    this.canvas.addEventListener(
      "pointerdown",
      () => (this.moved = this.controls.enableZoom = true),
    );
    this.canvas.addEventListener("mouseleave", () => (this.controls.enableZoom = false));
  }

  /** The direction from which the most panels are seen, past the neighbours if possible. */
  bestOutlook() {
    const step = Math.ceil(this.panels.length / 24);
    const samples = this.panels
      .filter((_, i) => i % step === 0)
      .map(({ centre, halves }) => {
        const [along, across] = halves.map((half) => new THREE.Vector3(...half));
        return { point: new THREE.Vector3(...centre), normal: along.cross(across).normalize() };
      });
    const simple = this.solids.filter((mesh) => mesh.geometry.attributes.position.count < 9000);
    const equator = data.place?.latitude < 0 ? 0 : 180;
    const ray = new THREE.Raycaster();
    let best = { score: -1 };
    for (const height of [21, 34]) {
      for (const turn of [32, -32, 15, -15, 55, -55, 120, -120, 150, -150]) {
        const [azimuth, up] = [(equator + turn) * RADIANS, height * RADIANS];
        const direction = new THREE.Vector3(
          Math.sin(azimuth),
          Math.cos(azimuth),
          Math.tan(up),
        ).normalize();
        const seen = samples.filter(({ point, normal }) => {
          ray.set(point, direction);
          return normal.dot(direction) > 0.1 && !ray.intersectObjects(simple, false).length;
        });
        const flat =
          samples.every(({ normal }) => normal.z > 0.7) || simple.length < this.solids.length;
        const score =
          (seen.length + 1) * (height > 30 && !flat ? 0.75 : height < 30 && flat ? 0.95 : 1);
        if (score > best.score) best = { score, direction };
      }
    }
    return best.direction;
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!width || !height || !this.outlook) return;
    this.renderer.setSize(width, height, false);
    this.camera.aspect = width / height;
    this.camera.updateProjectionMatrix();
    if (!this.moved) {
      const half = Math.tan((FIELD_OF_VIEW / 2) * RADIANS) * Math.min(this.camera.aspect, 1.25);
      const distance = ((this.camera.aspect > 1.6 ? 1.05 : 1.36) * this.focus.radius) / half;
      this.camera.position.copy(this.focus.center).addScaledVector(this.outlook, distance);
      this.controls.update();
    }
    this.redraw();
  }

  show({ panels, scale }) {
    for (const old of this.drawn) {
      this.scene.remove(old);
      old.geometry.dispose();
      old.material.dispose();
    }
    this.panels = panels;
    this.drawn = panels.length ? panelMeshes(panels, scale) : [];
    let key = panels.length ? legend(YIELD_LABEL, scale) : html("div");
    if (data.sunlight) {
      const range = [0, extent(data.sunlight.kwh_m2)[1]];
      this.drawn = [sunlightMesh(data.sunlight, range)];
      key = legend("Irradiation (kWh/m²)", range);
    }
    for (const mesh of this.drawn) this.scene.add(mesh);
    this.legend.replaceWith(key);
    this.legend = key;
    this.element.dataset.panels = panels.length;
    if (!this.outlook) {
      this.outlook = this.bestOutlook();
      this.resize();
    }
    this.redraw(true);
  }

  setSun(direction) {
    const towards = new THREE.Vector3(...direction);
    this.sun.position.copy(this.focus.center).addScaledVector(towards, this.far);
    this.sun.visible = towards.z > 0;
    this.redraw(true);
  }

  redraw(shadows = false) {
    this.renderer.shadowMap.needsUpdate ||= shadows;
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      this.renderer.render(this.scene, this.camera);
      const turn = this.controls.getAzimuthalAngle() / RADIANS;
      this.north.lastChild.setAttribute("transform", `rotate(${turn})`);
    });
  }

  describe(event) {
    if (!this.drawn.length) return null;
    const [x, y] = pointerShares(event, this.canvas);
    const ray = new THREE.Raycaster();
    ray.setFromCamera(new THREE.Vector2(2 * x - 1, 1 - 2 * y), this.camera);
    const [hit] = ray.intersectObject(this.drawn[0], false);
    if (!hit) return null;
    ray.far = hit.distance - 0.02; // a map lies in the building's own faces
    const hidden = ray.intersectObjects(this.solids, false).length;
    return hidden ? null : hit.object.userData.describe(hit.faceIndex);
  }
}
