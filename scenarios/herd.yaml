# A multirotor circles ten objects that cross, stop and turn. Their detections have no ids.
version: 1
duration_s: 90
vehicle: {kind: multirotor, height: 70, speed: 5, heading_deg: 0, path: [repeat, turn 360 88]}
world: {kind: fields}
camera: {pan_deg: 90}
gnss: {enabled: true}
objects: {count: 10, area: [0, 70, 35], speed: 6, missed: 0.1, false_per_frame: 0.5, ids: false}
